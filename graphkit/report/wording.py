"""A summary's figures as people read them: rounded, each with a few words on what it means."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

_DIGITS = 3
_EXPONENT_FROM = 1e15


@dataclass(frozen=True)
class Term:
    """What a report says about one key of the summary. Headlines stand at the top of the page."""

    label: str
    meaning: str
    is_headline: bool = False
    is_exact: bool = False  # for what the user chose, such as a threshold


def explained(summary: Mapping[str, Any], terms: Mapping[str, Term]) -> list[tuple[Term, str]]:
    """Each term that has a value, with that value as text. The key `a.b` means `summary["a"]["b"]`."""
    values = dict(_flattened(summary))
    return [
        (term, str(value) if term.is_exact else rounded(value))
        for key, term in terms.items()
        if (value := values.get(key)) is not None
    ]


def rounded(value: int | float | Decimal) -> str:
    """Three significant digits, or all those before the point. Only 1 itself reads as 1."""
    if isinstance(value, int) or 10 ** (_DIGITS - 1) <= abs(float(value)) < _EXPONENT_FROM:
        return f"{round(value):,}"
    texts = (f"{float(value):.{digits}g}" for digits in range(_DIGITS, 18))
    return next(text for text in texts if text != "1" or float(value) == 1).replace("inf", "∞")


def _flattened(summary: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in summary.items():
        if isinstance(value, Mapping):
            yield from ((f"{key}.{inner}", each) for inner, each in value.items())
        else:
            yield key, value
