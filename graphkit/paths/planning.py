"""The paper's four strategies, and whether a split is worth its join."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

from graphkit.errors import InputError
from graphkit.paths import costs, splitting
from graphkit.paths.expression import Expression, factors, has_closure, size, spell
from graphkit.paths.kernels import WORD
from graphkit.paths.matrix import CostMatrix, Label
from graphkit.paths.splitting import MAX_SUBQUERIES, Cuts
from graphkit.paths.subquery import Subquery
from graphkit.runtime.failures import require_choice, require_integer

METHODS = ("cost_matrix", "k_rarest", "threshold_rare", "automaton")

# The settings of the paper's evaluation.
_SUBQUERIES = 2
_THRESHOLD = 12

# Work is counted in rows through a Spark join. These are orders of magnitude, not measurements.
_TRAVERSALS_PER_ROW = 50  # what a kernel does in the time of one such row
_JOIN_ROWS = 300_000  # the fixed cost of the jobs that join two subqueries
_MATRIX_ROWS = 2_000_000  # and of those that compute a query's cells
_SPARED_STARTS = 50_000  # a search from so many more starts takes as long as joining a split


@dataclass(frozen=True)
class PathPlan:
    """How a path query would be run. Costs are estimates of the edges traversed; `print` it for a table.

    Attributes:
        query: The query in its standard spelling.
        method: The strategy that made the plan.
        cost: The cost of the query in one piece; None where the matrix cannot estimate it.
        subqueries: The method's best split, or else the whole query. Neighbours share a split label.
        costs: The cost of each subquery.
        split: Whether the subqueries are run, rather than the whole.
        reason: Why, or why not.
        in_task: Whether the matching edges fit a task, so that kernels run instead of rounds.
    """

    query: str
    method: str
    cost: float | None
    subqueries: tuple[str, ...]
    costs: tuple[float | None, ...]
    split: bool
    reason: str
    in_task: bool

    def __str__(self) -> str:
        rows = [("whole", self.cost, self.query)]
        if len(self.subqueries) > 1:
            parts = zip(self.costs, self.subqueries, strict=True)
            rows += [(f"subquery {number}", *part) for number, part in enumerate(parts, start=1)]
        table = [
            f"{name:<12}{'unknown' if cost is None else f'{cost:,.2f}':>16}  {text}"
            for name, cost, text in rows
        ]
        how = f"{'split' if self.split else 'in one piece'}, by {'kernels' if self.in_task else 'rounds'}"
        return "\n".join(
            [f"{'':<12}{'estimated edges':>16}", *table, f"{self.method} runs it {how}: {self.reason}"]
        )


@dataclass(frozen=True)
class Strategy:
    """The planning options of a call."""

    method: str
    subqueries: int | None
    threshold: int | None
    matrix: CostMatrix | None

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        if self.subqueries is not None:
            require_integer("subqueries", self.subqueries, 1, MAX_SUBQUERIES)
            if self.method not in ("cost_matrix", "k_rarest"):
                raise InputError(f"subqueries is for the methods cost_matrix and k_rarest, not {self.method}")
        if self.threshold is not None:
            require_integer("threshold", self.threshold, 0)
            if self.method != "threshold_rare":
                raise InputError(f"threshold is for the method threshold_rare, not {self.method}")
        if not isinstance(self.matrix, CostMatrix | None):
            raise InputError("matrix must be a CostMatrix: make one with cost_matrix or CostMatrix.load")


@dataclass(frozen=True)
class Planner:
    """Plans one query. `matrix` may run Spark jobs at its first call, so it is called only at need."""

    query: Subquery
    strategy: Strategy
    counts: dict[Label, int]
    in_task: bool
    matrix: Callable[[], CostMatrix]

    def cuts(self) -> Cuts:
        """Where the query is to be split."""
        return () if self._objection() else self._best_cuts()

    def explain(self) -> PathPlan:
        whole, objection = self.query.expression, self._objection()
        parts = splitting.overlapping_parts(whole, self._best_cuts())
        return PathPlan(
            query=spell(whole),
            method=self.strategy.method,
            cost=self._estimate(whole),
            subqueries=tuple(map(spell, parts)),
            costs=tuple(map(self._estimate, parts)),
            split=not objection,
            reason=objection or ("the split is estimated to cost less" if self._is_free() else "as asked"),
            in_task=self.in_task,
        )

    def _best_cuts(self) -> Cuts:
        whole, strategy = self.query.expression, self.strategy
        if self._is_free() and (rare := self._rare_start()):
            return rare
        subqueries = strategy.subqueries or _SUBQUERIES
        if strategy.method == "threshold_rare":
            threshold = _THRESHOLD if strategy.threshold is None else strategy.threshold
            return splitting.rarest_cuts(whole, self.counts, MAX_SUBQUERIES - 1, threshold)
        if strategy.method == "k_rarest":
            return splitting.rarest_cuts(whole, self.counts, subqueries - 1)
        if strategy.method == "cost_matrix" and costs.is_estimable(whole):
            return splitting.best_cuts(whole, self.matrix(), subqueries)
        return ()

    def _is_free(self) -> bool:
        """Whether the planner may decline to split."""
        return self.strategy.method == "cost_matrix" and self.strategy.subqueries is None

    def _objection(self) -> str | None:
        """Why the query stays in one piece, if it does. The tests that need no matrix come first."""
        whole = self.query.expression
        if self.strategy.method == "automaton" or self.strategy.subqueries == 1:
            return "as asked"
        if not splitting.split_labels(whole):
            return "no plain label stands between two other parts"
        if self._is_free() and self._rare_start():
            return None
        if self.strategy.method == "cost_matrix" and not costs.is_estimable(whole):
            return "the matrix cannot estimate a closure over several steps"
        if not self._is_free():
            return None if self._best_cuts() else "no split label is rare enough"
        if self.query.sources or self.query.targets:
            return "a subquery would search beyond the given sources or targets"
        if not self.in_task and not has_closure(whole):
            return "no inner label is so much rarer than the ends that it would pay for a join"
        at_most = self._work(whole, size(whole) * sum(self.counts.values()))
        if at_most <= _JOIN_ROWS + (0 if self.strategy.matrix else _MATRIX_ROWS):
            return "it costs less than planning and joining a split"
        if self._split_work() >= self._work(whole, costs.estimate(whole, self.matrix())):
            return "the split and its join are estimated to cost more"
        return None

    def _rare_start(self) -> Cuts:
        """A cut at the rarest inner label, if joins from there outward handle far fewer rows than from an end.

        The paper's estimate cannot see this: it runs every subquery forward, and here each starts at its
        narrow end. The counts alone decide, so no matrix is computed.
        """
        whole = self.query.expression
        cuts = splitting.rarest_cuts(whole, self.counts, 1)
        if self.in_task or self.query.sources or self.query.targets or not cuts:
            return ()
        parts = splitting.joinable_parts(whole, cuts)
        spared = self.query.width(self.counts) - sum(Subquery(part).width(self.counts) for part in parts)
        return cuts if spared > _SPARED_STARTS else ()

    def _split_work(self) -> float:
        """The dearest subquery, since they run side by side, and then the join of all their answers."""
        matrix, dearest, joined = self.matrix(), 0.0, 0.0
        for part in splitting.overlapping_parts(self.query.expression, self._best_cuts()):
            *_, front = costs.fronts(factors(part), matrix)
            dearest = max(dearest, self._work(part, front.cost))
            joined += sum(share * matrix.counts[label] for label, share in front.shares.items())
        return dearest + joined + _JOIN_ROWS

    def _work(self, expression: Expression, cost: float) -> float:
        """The paper counts an edge once. In rounds, a closure may cross it again for every 64 starts.

        Kernels first shut all that lies on no answer's walk, which is what a split would spare them.
        """
        if self.in_task:
            return cost / _TRAVERSALS_PER_ROW
        return cost * (ceil(Subquery(expression).width(self.counts) / WORD) if has_closure(expression) else 1)

    def _estimate(self, expression: Expression) -> float | None:
        return costs.estimate(expression, self.matrix()) if costs.is_estimable(expression) else None
