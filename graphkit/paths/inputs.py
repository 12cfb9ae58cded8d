"""What a query reads: the graph's labels, and the edges that it can use."""

import difflib
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from graphkit.errors import GraphkitWarning
from graphkit.graph import Graph
from graphkit.paths.expression import Expression, named_labels, spell_label, steps
from graphkit.paths.matrix import Label
from graphkit.runtime.ids import checked_edges
from graphkit.runtime.run import Run
from graphkit.runtime.tables.columns import column, find_column, require_column

MAX_LABELS = 10_000  # the most labels that reach the driver, besides those that a query names
_SUGGESTIONS = 3
_MISSING_NAMED = 10


@dataclass(frozen=True)
class Census:
    """`counts` has the edges of each label that the query names and, under None, those that only a negation
    or a wildcard can use. `edges` is the size of the whole graph."""

    counts: dict[Label, int]
    edges: int

    @property
    def matching(self) -> int:
        return sum(self.counts.values())


def labelled_edges(graph: Graph, label: str, expression: Expression | None = None) -> DataFrame:
    """`src`, `dst` and `label` as text, not yet `checked`. A query of wildcards alone needs no label column."""
    only_wildcards = expression and not named_labels(expression)
    is_unlabelled = only_wildcards and label == "label" and not find_column(graph.edges, label)
    labels = F.lit(None) if is_unlabelled else column(require_column(graph.edges, label))
    ends = (column(end).cast(graph.id_type).alias(end) for end in ("src", "dst"))
    return graph.edges.select(*ends, labels.cast("string").alias("label"))


def checked(edges: DataFrame) -> DataFrame:
    """The same labelled edges. Evaluating a null id is an error."""
    return checked_edges(Graph(edges), label=F.col("label"))


def matching_edges(edges: DataFrame, expression: Expression) -> DataFrame:
    """The edges that the query can use, `checked`. A label that it does not name becomes null.

    The filter comes before the check, so that Spark can hand it to the files.
    """
    named = is_among(F.col("label"), named_labels(expression))
    if _uses_other_labels(expression):
        return checked(edges.withColumn("label", F.when(named, F.col("label"))))
    return checked(edges.where(named))


def is_among(label: Column, names: Iterable[str]) -> Column:
    return label.isin(*names) if names else F.lit(False)


def label_number(names: list[Label]) -> Column:
    """The place of a matching edge's label in `names`, which has None first."""
    if len(names) == 1:
        return F.lit(0)
    # In Spark 3.5, F.array_position takes no column as the value to find.
    place = F.call_function("array_position", F.lit(names[1:]), F.col("label"))
    return F.coalesce(place, F.lit(0)).cast("int")


def take_census(run: Run, edges: DataFrame, expression: Expression) -> Census:
    """Count the edges by label, and warn of the query's labels that have none."""
    names = named_labels(expression)
    with run.step("count labels") as step:
        counted, most = edges.groupBy("label").count(), MAX_LABELS + len(names)
        found = dict(map(tuple, counted.orderBy(F.desc("count")).limit(most).collect()))
        complete = len(found) < most
        if not complete:
            found |= dict(map(tuple, counted.where(is_among(F.col("label"), names)).collect()))
        total = sum(found.values()) if complete else edges.count()
        counts: dict[Label, int] = {name: found.get(name, 0) for name in names}
        others = max(total - sum(counts.values()), 0) if _uses_other_labels(expression) else 0
        census = Census({None: others, **counts}, total)
        step.edges_left = census.matching
    present = [name for name in found if name is not None]
    _warn_of_missing([name for name in names if name not in found], present)
    return census


def _uses_other_labels(expression: Expression) -> bool:
    return any(step.negated for step in steps(expression))


def _warn_of_missing(missing: list[str], present: list[str]) -> None:
    if not missing:
        return
    notes = [f"{spell_label(label)}{_nearest(label, present)}" for label in missing[:_MISSING_NAMED]]
    if len(missing) > len(notes):
        notes.append(f"and {len(missing) - len(notes)} more")
    warnings.warn(f"no edge has the label {'; '.join(notes)}", GraphkitWarning, stacklevel=5)


def _nearest(label: str, present: list[str]) -> str:
    """Labels that end in `label`, as an IRI does in its local name, and then those spelt most like it.

    A beginning that all labels share is left out, or a long namespace would make them all look alike.
    """
    shared = len(os.path.commonprefix([label, *present]))  # noqa: RUF071
    by_ending = {name[shared:].lower(): name for name in present}
    wanted = label[shared:].lower()
    longer = sorted((ending for ending in by_ending if wanted and ending.endswith(wanted)), key=len)
    alike = difflib.get_close_matches(wanted, by_ending, _SUGGESTIONS, cutoff=0.5)
    nearest = [by_ending[ending] for ending in dict.fromkeys(longer + alike)] or present
    return f" (nearest: {', '.join(map(spell_label, nearest[:_SUGGESTIONS]))})" if nearest else ""
