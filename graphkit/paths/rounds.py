"""Evaluation as distributed rounds, over the product of graph and automaton.

A node is a `vertex` in a `state`. The origins are numbered and taken 64 to a `block`; a row of the table
`reached` says which of a block's origins have reached a node (`bits`), and which have yet to go on (`fresh`).
The subqueries of a split have states of their own and advance in the same rounds.
"""

from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from graphkit.paths import shortcuts
from graphkit.paths.answers import restrict
from graphkit.paths.automaton import Move, build_automaton
from graphkit.paths.expression import has_closure, size
from graphkit.paths.finish import closed_remainder
from graphkit.paths.inputs import Census, label_number
from graphkit.paths.kernels import WORD
from graphkit.paths.matrix import Label
from graphkit.paths.subquery import Subquery
from graphkit.runtime.columns import union_of
from graphkit.runtime.run import TINY_ROWS, Run

_NODE = ["vertex", "state"]
_HOPS_PER_ROUND = 4
_FEW_ORIGINS = 16 * WORD
_WIDE_FRONTIER = 500  # below this, trying to finish early costs more than a round
_ROWS_PER_PARTITION = 500_000
_ROUNDS_BEFORE_SHORTCUTS = 5  # most searches are over by then


@dataclass(frozen=True)
class _Lane:
    """A subquery, turned so that it starts at its narrow end, with its states numbered from `start` on."""

    query: Subquery
    backward: bool
    start: int
    states: int
    moves: list[Move]
    accepting: list[int]

    @property
    def hops(self) -> int:
        """How many hops are worth planning at once."""
        expression = self.query.expression
        return _HOPS_PER_ROUND if has_closure(expression) else min(size(expression), _HOPS_PER_ROUND)


def search(run: Run, edges: DataFrame, subqueries: list[Subquery], census: Census) -> DataFrame:
    """`part`, `src` and `dst`: the distinct pairs of each subquery."""
    lanes = _lay_out(subqueries, census.counts)
    with run.step("product") as step:
        arcs = run.keep(_product(edges, lanes, list(census.counts)))
        origins = run.keep(_origins(run, arcs, lanes))
        step.edges_left = run.rows(arcs)
    reached = _saturate(run, arcs, origins, lanes)
    return union_of(
        [
            _pairs(run, reached, origins, lane).withColumn("part", F.lit(part))
            for part, lane in enumerate(lanes)
        ]
    )


def _lay_out(subqueries: list[Subquery], counts: dict[Label, int]) -> list[_Lane]:
    lanes, start = [], 0
    for subquery in subqueries:
        backward = subquery.reversed().starts(counts) < subquery.starts(counts)
        query = subquery.reversed() if backward else subquery
        automaton = build_automaton(query.expression)
        moves = [Move(start + state, step, start + after) for state, step, after in automaton.moves]
        accepting = [start + state for state in sorted(automaton.accepting)]
        lanes.append(_Lane(query, backward, start, automaton.states, moves, accepting))
        start += automaton.states
    return lanes


def _product(edges: DataFrame, lanes: list[_Lane], names: list[Label]) -> DataFrame:
    """An arc from `vertex`, `state` to `next_vertex`, `next_state` for each edge and move that takes it."""
    moves = [move for lane in lanes for move in lane.moves]
    by_label = [
        [
            [state, after, int(step.leaves == "src"), int(step.arrives == "src")]
            for state, step, after in moves
            if step.matches(name)
        ]
        for name in names
    ]
    table = F.expr(str(by_label).replace("[", "array(").replace("]", ")")).cast("array<array<array<int>>>")
    move = F.col("move")

    def end(flag: Column) -> Column:
        return F.when(flag == 1, F.col("src")).otherwise(F.col("dst"))

    return edges.select("src", "dst", F.explode(table[label_number(names)]).alias("move")).select(
        end(move[2]).alias("vertex"),
        move[0].alias("state"),
        end(move[3]).alias("next_vertex"),
        move[1].alias("next_state"),
    )


def _origins(run: Run, arcs: DataFrame, lanes: list[_Lane]) -> DataFrame:
    """The nodes at which searches start, each with a `number`. Keeping the table fixes the numbers.

    Origins with a successor in common get neighbouring numbers, so that they share a block and its rows.
    """
    starts = [
        restrict(arcs.where(F.col("state") == lane.start), "vertex", lane.query.sources) for lane in lanes
    ]
    origins = union_of(starts).groupBy(*_NODE).agg(F.min(F.xxhash64("next_vertex")).alias("successor"))
    if run.rows(arcs) > TINY_ROWS:
        origins = origins.repartition("successor")
    number = F.monotonically_increasing_id().alias("number")
    return origins.sortWithinPartitions("successor").select(*_NODE, number)


def _saturate(run: Run, arcs: DataFrame, origins: DataFrame, lanes: list[_Lane]) -> DataFrame:
    """Run rounds until no fresh bit can go on. Each round adds a bit or is the last, so there is no limit."""
    bit = f"shiftleft(1L, int(number % {WORD}))"
    reached = origins.selectExpr(
        f"number div {WORD} as block", *_NODE, f"{bit} as bits", f"{bit} as fresh", "state as leaving"
    )
    can_go_on = F.col("leaving").isin(sorted({move.state for lane in lanes for move in lane.moves}))
    doublings = run.rows(arcs).bit_length()  # after these a shortcut is longer than any path
    lengthening = range(_ROUNDS_BEFORE_SHORTCUTS, _ROUNDS_BEFORE_SHORTCUTS + doublings // shortcuts.DOUBLINGS)
    hops = max(lane.hops for lane in lanes)
    rounds, longest = 0, arcs
    rows = frontier = run.rows(origins)
    while frontier:
        with run.step("round") as step:
            if rounds in lengthening and run.rows(longest):
                arcs, longest = shortcuts.lengthen(run, arcs, longest)
            grown = run.keep(_round(run, _by_block(run, reached, origins, rows), arcs, hops))
            run.release(reached)
            reached, rows, rounds = grown, run.rows(grown), rounds + 1
            step.edges_left = frontier = reached.where(can_go_on).count()
        if rounds == 1 and run.task_edges and frontier > _WIDE_FRONTIER:
            with run.step("close"):
                closed = closed_remainder(run, arcs, hops)
            if closed is not None:
                return _round(run, reached, closed, 1)
    return reached


def _by_block(run: Run, reached: DataFrame, origins: DataFrame, rows: int) -> DataFrame:
    """Spread many blocks over the cores. Where the arcs are broadcast, this is a round's only shuffle."""
    if run.rows(origins) <= _FEW_ORIGINS:
        return reached
    return reached.repartition(max(run.parallelism, rows // _ROWS_PER_PARTITION), "block")


def _round(run: Run, reached: DataFrame, arcs: DataFrame, hops: int) -> DataFrame:
    """Carry the fresh bits along `hops` arcs. A hop reads `reached` once, so the plan is linear in the hops.

    A row without fresh bits is `leaving` no state, and so meets no arc.
    """
    arcs = run.lookup(arcs).withColumnRenamed("state", "leaving")
    stay = "(vertex, state, bits as old, 0L as new)"
    move = "(next_vertex as vertex, next_state as state, 0L as old, fresh as new)"
    fresh = "(bit_or(new) & ~bit_or(old))"
    merged = ["bit_or(old | new) as bits", f"{fresh} as fresh", f"if({fresh} = 0, -1, state) as leaving"]
    key, columns = [F.col(name) for name in ("block", *_NODE)], [F.expr(column) for column in merged]
    for _ in range(hops):
        joined = reached.join(arcs, ["vertex", "leaving"], "left")
        rows = joined.selectExpr("block", f"inline(array({stay}, {move}))").where("state is not null")
        reached = rows.groupBy(*key).agg(*columns)
    return reached


def _pairs(run: Run, reached: DataFrame, origins: DataFrame, lane: _Lane) -> DataFrame:
    """One lane's answers: a pair for each bit of each accepting node."""
    ends = restrict(reached.where(F.col("state").isin(*lane.accepting)), "vertex", lane.query.targets)
    if len(lane.accepting) > 1:
        ends = ends.groupBy("block", "vertex").agg(F.bit_or("bits").alias("bits"))
    places = F.explode(F.sequence(F.lit(0), F.lit(min(run.rows(origins), WORD - 1)))).alias("place")
    bits = ends.select("block", "vertex", "bits", places).where(F.getbit("bits", "place") == 1)
    numbered = bits.select(
        (F.col("block") * WORD + F.col("place")).alias("number"), F.col("vertex").alias("far")
    )
    pairs = numbered.join(run.lookup(origins), "number", "inner")
    return pairs.select(*(("far", "vertex") if lane.backward else ("vertex", "far"))).toDF("src", "dst")
