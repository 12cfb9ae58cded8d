"""The search's rounds on the exchange. Each part runs to its own fixed point, so a round crosses a whole part."""

import math
from enum import Enum, auto
from functools import partial

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from graphkit.distances import kernels, sizing
from graphkit.distances.blocks import Searcher, reached_rows
from graphkit.distances.search import Search
from graphkit.runtime import exchange
from graphkit.runtime.exchange import Mail
from graphkit.runtime.parts.layout import lay_out
from graphkit.runtime.parts.part import Rows
from graphkit.runtime.parts.pieces import Pieces
from graphkit.runtime.parts.regions import in_regions

_FIRST_CODE, _LAST_CODE = -(2**63), 2**63 - 1
_SHRINKING = 3  # how many times smaller a batch gets once it has crowded a block


class _Setback(Enum):
    CROWDED = auto()  # a block cannot hold the labels of so many sources
    CRAWLING = auto()  # the paths are long, and leave their part at nearly every arc


def search_in_rounds(pieces: Pieces, search: Search, sources: DataFrame) -> DataFrame:
    """Bundles of `search.schema`. Lazy.

    All the sources are tried at once. If their labels crowd a block, they take turns, in ever smaller batches.
    A search that crawls starts again on regions.
    """
    rounds, found = _Rounds(pieces, search, may_give_up=True), list[Mail]()
    first, left = _FIRST_CODE, rounds.sources
    size = left
    while left > 0 or not found:
        last = _LAST_CODE if size >= left else last_of_batch(sources, first, size)
        outcome = rounds.search_from(first, last, 1 if search.nearest else min(size, left))
        if outcome is _Setback.CROWDED:
            size = math.ceil(min(size, left) / _SHRINKING)
        elif outcome is _Setback.CRAWLING:
            rounds.release()
            rounds = _Rounds(in_regions(pieces), search, may_give_up=False)
        else:
            found.append(outcome.held("owned"))
            first, left = last + 1, left - size
    return exchange.finish_in_place(partial(reached_rows, search), search.schema, *found)


def last_of_batch(sources: DataFrame, first: int, size: int) -> int:
    """The last of the `size` smallest sources from `first` on."""
    batch = sources.where(F.col("id") >= first).distinct().orderBy("id").limit(size)
    return int(batch.agg(F.max("id")).collect()[0][0])


class _Rounds:
    """Searches on one layout of the edges. They never give up on parts that the caller chose."""

    def __init__(self, pieces: Pieces, search: Search, *, may_give_up: bool) -> None:
        self._run, self._search = pieces.run, search
        self._layout = layout = lay_out(pieces, kernels.arrange)
        self._may_give_up = may_give_up and not layout.follows_parts
        self.sources = layout.sources
        copies = layout.vertices + layout.links_up + layout.links_down
        labels = copies * (1 if search.nearest else layout.sources)
        tasks = sizing.round_tasks(self._run.sizing, len(layout.blocks), labels)
        self._parts = layout.pin(tasks, "arcs", "ids", "links")

    def release(self) -> None:
        self._parts.release()
        self._layout.release()

    def search_from(self, first: int, last: int, searches: int, mail: Mail | None = None) -> Mail | _Setback:
        """The kept labels of so many `searches`, from the sources `first` to `last`.

        `mail` may give the labels of an earlier attempt.
        """
        most = sizing.most_labels(self._run.sizing) if searches > 1 else math.inf
        searcher = Searcher(self._search, first, last, most)
        reached, is_first_attempt, is_stale = list[int](), mail is None, False
        while True:
            mail, told = self._round(searcher.go_on if reached else searcher.start, mail)
            reached.append(int(told["reached"].sum()))
            is_stale |= is_first_attempt and bool(told["stale"].any())
            if told["crowded"].any():
                mail.release()
                return _Setback.CROWDED
            if not told["sent_bytes"].any():
                # Rounding can make two distances equal further on, and leave a vertex with a source that has
                # lost the vertex before it. With the final distances known, that cannot happen again.
                return self.search_from(first, last, searches, mail) if is_stale else mail
            covered = float(told["farthest"].max()) / self._search.limit if self._search.limit else 1
            if self._may_give_up and sizing.is_crawling(reached, self._layout.vertices * searches, covered):
                mail.release()
                return _Setback.CRAWLING

    def _round(self, work: exchange.Work, earlier: Mail | None) -> tuple[Mail, Rows]:
        with self._run.step("round") as step:
            mail = exchange.step(work, self._parts, *([] if earlier is None else [earlier])).keep()
            if earlier is not None:
                earlier.release()
            told = mail.reports("round")
            step.sent_bytes = int(told["sent_bytes"].sum())
        return mail, told
