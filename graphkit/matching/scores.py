"""Finding the pairs' scores, and checking thresholds."""

import math
from collections.abc import Iterable

from pyspark.sql import Column, DataFrame

from graphkit.errors import InputError
from graphkit.runtime.failures import require_number
from graphkit.runtime.tables.columns import checked_weight, find_column, require_column

# What the scores are called when the option `weight=` is left alone, in the order tried. The second is Splink's.
_TITLES = ("weight", "match_probability", "score", "similarity")


def score_name(edges: DataFrame, weight: str) -> str | None:
    """The column that the option `weight=` means. Only the default may be absent."""
    if weight != "weight":
        return require_column(edges, weight)
    return next(filter(None, (find_column(edges, title) for title in _TITLES)), None)


def checked_score(edges: DataFrame, weight: str) -> Column:
    """The scores as doubles. Evaluating a null or a NaN fails with an error that names the pair."""
    name = score_name(edges, weight)
    if name is None:
        raise InputError(
            f"the pairs have no column of scores ({', '.join(_TITLES)}); the columns are: "
            f"{', '.join(edges.columns)}; name one with weight= or --weight"
        )
    return checked_weight(edges, name).cast("double")


def checked_threshold(threshold: float) -> float:
    """A threshold as a float."""
    return require_number("a threshold", threshold, lambda value: not math.isnan(value), "a number")


def descending(thresholds: Iterable[float]) -> list[float]:
    """The distinct thresholds, from the highest."""
    if isinstance(thresholds, str) or not isinstance(thresholds, Iterable):
        raise InputError(f"thresholds must be a list of numbers, not {thresholds!r}")
    if not (checked := sorted(set(map(checked_threshold, thresholds)), reverse=True)):
        raise InputError("thresholds is empty; give at least one")
    return checked
