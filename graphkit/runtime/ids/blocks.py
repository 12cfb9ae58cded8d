"""What the blocks of the exchange do to number ids, and to name a result. No Spark here.

A piece of the edges sorts its distinct names, and holds its edges as places among them. The owner of a range of
names ranks those that the pieces send it, and answers each with its rank. Adding the sizes of the ranges below
gives the code.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphkit.runtime.arrays import Array, factorize, group_by, inverse
from graphkit.runtime.bundles import bundled, in_bundles, in_slices
from graphkit.runtime.ids import survey
from graphkit.runtime.ids.sorting import cut_at, rank_names, take
from graphkit.runtime.ids.spelling import Spelling
from graphkit.runtime.letters import Inbox, Letters, hold, report, scatter, send_runs
from graphkit.runtime.tasks import Columns
from graphkit.runtime.threads import in_threads

Table = dict[str, Any]


class Piece(NamedTuple):
    """Some `edges`, whose `src` and `dst` are codes, and the codes of some `listed` vertices."""

    edges: Table
    listed: Array

    def with_loops(self) -> Table:
        """The edges, and each listed vertex as a loop whose other columns are 0."""
        if not len(self.listed):
            return self.edges
        rest = {name: np.zeros(len(self.listed), values.dtype) for name, values in self.edges.items()}
        loops = rest | {"src": self.listed, "dst": self.listed}
        return {name: np.concatenate([values, loops[name]]) for name, values in self.edges.items()}


def sort_piece(spelling: Spelling, src: Any, dst: Any, **carried: Any) -> Iterator[Letters]:
    """Hold a piece's names and edges, and tell the driver their size. A row with no `dst` lists a vertex."""
    rows, listed = len(src), src[:0]
    if isinstance(dst, pa.Array) and dst.null_count:
        listed, is_edge = pa.array(src).filter(dst.is_null()), dst.is_valid()
        src, dst = pa.array(src).filter(is_edge), dst.filter(is_edge)
        carried = {name: pa.array(values).filter(is_edge) for name, values in carried.items()}
    names, src, dst, listed = rank_names(*map(spelling.names, (src, dst, listed)))
    yield hold("names", name=names)
    yield hold("ends", src=src, dst=dst, _listed=listed, **carried)
    yield report("pieces", **survey.of_piece(names, src, rows))


def sum_up(topic: str, summary: Callable[[Columns], Columns], inboxes: Iterable[Inbox]) -> Iterator[Letters]:
    """One report in the place of many."""
    return (report(topic, **summary(inbox[topic])) for inbox in inboxes)


def send_names(splitters: pa.Array, inbox: Inbox) -> Iterator[Letters]:
    """A piece asks the owners for the ranks of its names."""
    names = inbox["names"]["name"]
    yield send_runs("unranked", np.arange(len(splitters) + 1), np.diff(cut_at(names, splitters)), name=names)


def rank_range(owners: int, inbox: Inbox) -> Iterator[Letters]:
    """An owner answers the pieces, and deals its names out for `look_up`.

    Labels are smallest ids, so lookups crowd into the lowest ranges. Dealt like cards, they spread evenly.
    """
    names, ranks = rank_names(inbox["unranked"]["name"])
    yield send_runs("ranks", *inbox.senders("unranked"), rank=ranks)
    yield report("ranges", owner=inbox.block, size=len(names))
    own = np.arange(len(names), dtype=ranks.dtype)
    yield scatter("dealt", (own + inbox.block) % owners, rank=own, name=names)


def send_codes(firsts: Array, spelt: Array, code: Array) -> Iterator[Letters]:
    """Tell the owners the `code` that Spark's own order gives the name whose rank as bytes is `spelt`."""
    owner = _owner(firsts, spelt)
    yield scatter("codes", owner, rank=spelt - firsts[owner], code=code)


def answer_with_codes(inbox: Inbox) -> Iterator[Letters]:
    """An owner answers the pieces with the codes that it was told."""
    told, (_, ranks) = inbox["codes"], rank_names(inbox["unranked"]["name"])
    yield send_runs("ranks", *inbox.senders("unranked"), rank=told["code"][inverse(told["rank"])][ranks])


def read_piece(task: Callable[[Piece], Table], firsts: Array, inbox: Inbox) -> Iterator[Table]:
    """`task` on a piece, with the owners' answers in place. `firsts` has the first code of each range."""
    owners, sizes = inbox.senders("ranks")
    codes = np.repeat(firsts[owners], sizes) + inbox["ranks"]["rank"]
    return in_bundles(task(_coded(inbox["ends"], codes)))


def list_dealt(spelling: Spelling, firsts: Array, inbox: Inbox) -> Iterator[Table]:
    """The names that were dealt to a block, as carried ids with their codes."""
    codes, names = dealt_names(firsts, inbox)
    return with_names(spelling, names, ("name",), {"name": np.arange(len(names)), "rank": codes})


def dealt_names(firsts: Array, inbox: Inbox) -> tuple[Array, pa.Array]:
    """The codes, ascending, and the names that were dealt to a block."""
    (owners, sizes), dealt = inbox.senders("dealt"), inbox["dealt"]
    return np.repeat(firsts[owners], sizes) + dealt["rank"], dealt["name"]


def ask_for_names(firsts: Array, named: tuple[str, ...], /, **columns: Any) -> Iterator[Letters]:
    """A piece of a result asks once for each code in its `named` columns."""
    codes, *places = factorize(*(columns[name] for name in named))
    owners = len(firsts) - 1
    starts, order = group_by(_dealt_to(firsts, codes), owners)
    yield send_runs("wanted", np.arange(owners), np.diff(starts), code=codes[order])
    asked = inverse(order)
    yield hold("rows", **columns | {name: asked[place] for name, place in zip(named, places, strict=True)})


def look_up(firsts: Array, inbox: Inbox) -> Iterator[Letters]:
    """Answer each code with its name."""
    if "wanted" in inbox:
        dealt, names = dealt_names(firsts, inbox)
        known, own, wanted = factorize(dealt, inbox["wanted"]["code"])
        assert len(known) == len(dealt), "a result holds a code that no id has"
        places = inverse(own)[wanted]
        yield send_runs("found", *inbox.senders("wanted"), name=take(names, places))


def name_piece(spelling: Spelling, named: tuple[str, ...], inbox: Inbox) -> Iterator[Table]:
    """A piece of a result, with the names that it asked for."""
    return with_names(spelling, inbox["found"]["name"], named, inbox["rows"])


def hold_rows(**columns: Any) -> Iterator[Letters]:
    """A piece of a result, for `OneTask.name`."""
    yield hold("rows", **columns)


def with_names(spelling: Spelling, names: pa.Array, named: tuple[str, ...], rows: Table) -> Iterator[Table]:
    """Bundles of `rows`, with carried ids in the `named` columns, which hold places in `names`."""
    for some in in_slices(rows):
        yield bundled(some | {column: spelling.values(take(names, some[column])) for column in named})


class OneTask(NamedTuple):
    """The owners' work for pieces that one task holds together. Each thread ranks a range between `splitters`."""

    spelling: Spelling
    splitters: pa.Array
    cores: int | None

    def solve(
        self, task: Callable[[list[Piece]], Iterable[Table]], named: tuple[str, ...], inboxes: Iterable[Inbox]
    ) -> Iterator[Table]:
        """Bundles of what `task` makes of the coded pieces, with carried ids for the codes in `named`."""
        runs, ends = _opened(inboxes, "ends")
        if runs:
            names, codes = self._merged(runs)
            for rows in task([_coded(ends.pop(), codes.pop()) for _ in range(len(ends))]):
                yield from with_names(self.spelling, names, named, rows)

    def name(self, named: tuple[str, ...], inboxes: Iterable[Inbox]) -> Iterator[Table]:
        """Bundles of the held rows, with carried ids for the codes in `named`."""
        runs, pieces = _opened(inboxes, "rows")
        if pieces:
            names, _ = self._merged(runs)
            for rows in pieces:
                yield from with_names(self.spelling, names, named, rows)

    def list_names(self, inboxes: Iterable[Inbox]) -> Iterator[Table]:
        """Bundles of every carried id, with its code."""
        if runs := [inbox["names"]["name"] for inbox in inboxes]:
            names, _ = self._merged(runs)
            codes = np.arange(len(names))
            yield from with_names(self.spelling, names, ("name",), {"name": codes, "rank": codes})

    def _merged(self, runs: list[pa.Array]) -> tuple[pa.Array, list[Array]]:
        """The distinct names of sorted runs, and each run's codes. Empties `runs`, to free their memory."""
        if len(runs) == 1:
            return runs[0], [np.arange(len(runs[0]))]
        shares = [[run[slice(*ends)] for ends in pairwise(cut_at(run, self.splitters))] for run in runs]
        runs.clear()
        ranges = in_threads(lambda some: rank_names(*some), zip(*shares, strict=True), self.cores)
        del shares
        names, *ranks = zip(*ranges, strict=True)
        firsts = np.cumsum([0, *map(len, names[:-1])])
        codes = [np.repeat(firsts, list(map(len, some))) + np.concatenate(some) for some in ranks]
        return pa.concat_arrays(names), codes


def _opened(inboxes: Iterable[Inbox], topic: str) -> tuple[list[pa.Array], list[Table]]:
    runs, tables = [], []
    for inbox in inboxes:
        if "names" in inbox:
            runs.append(inbox["names"]["name"])
        if topic in inbox:
            tables.append(inbox[topic])
    return runs, tables


def _owner(firsts: Array, codes: Array) -> Array:
    return np.searchsorted(firsts, codes, side="right") - 1


def _dealt_to(firsts: Array, codes: Array) -> Array:
    owner = _owner(firsts, codes)
    return (codes - firsts[owner] + owner) % (len(firsts) - 1)


def _coded(ends: Table, codes: Array) -> Piece:
    listed = codes[ends.pop("_listed")]
    return Piece(ends | {end: codes[ends[end]] for end in ("src", "dst")}, listed)
