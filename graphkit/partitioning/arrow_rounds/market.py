"""DFEP's market on the exchange: two shuffles a round, neither of which moves the edges."""

from functools import partial

import numpy as np
from pyspark.sql import DataFrame

from graphkit.partitioning import sizing
from graphkit.partitioning.arrow_rounds import trading
from graphkit.partitioning.arrow_rounds.trading import Seeds, Terms
from graphkit.partitioning.coordinator import Orders, Tally
from graphkit.runtime import exchange
from graphkit.runtime.arrays import Array
from graphkit.runtime.run import Run


class MailMarket:
    """A `Market` across the cluster, of `count` distinct `edges`."""

    def __init__(self, run: Run, edges: DataFrame, count: int, parts: int, seed: int) -> None:
        blocks, self._tasks = sizing.market(run.sizing, count)
        self._terms, self._seeds = Terms(blocks, parts, seed), Seeds()
        rows = sizing.market_piece_rows(run.sizing)
        dealt = exchange.post(run, edges, partial(trading.deal, self._terms), rows=rows, tasks=self._tasks)
        opened = exchange.step(partial(trading.open_edges, self._terms), dealt).keep()
        self._edges, self._owners = opened.about("edges").pin(self._tasks), opened.held("owners")
        self._state = exchange.step(partial(trading.open_accounts, self._terms), opened.about("ends")).keep()

    def start(self, funds: int) -> None:
        drawn = exchange.step(partial(trading.draw, self._terms), self._state.about("tickets"))
        self._seeds = Seeds(funds, drawn.reports("first")["id"])

    def restart(self, below: int, takers: Array, funds: int) -> None:
        self._seeds = Seeds(funds, below=below, takers=takers)

    def trade(self, orders: Orders) -> Tally:
        terms, before = self._terms, self._state
        fund = partial(trading.fund, terms, self._seeds, orders)
        funded = exchange.step_in_place(fund, before.held("books"), tasks=self._tasks)
        sold = exchange.step(partial(trading.auction, terms, orders), self._edges, self._owners, funded)
        self._state = exchange.step(partial(trading.settle, terms), sold).keep()
        self._owners, self._seeds = self._state.held("owners"), Seeds()
        before.release()
        told, ends = self._state.reports("tally"), np.zeros(terms.parts, np.int64)
        np.add.at(ends, told["part"], told["ends"])
        return Tally(ends // 2, bool(told["in_reach"].any()))

    def owned(self) -> DataFrame:
        """`src`, `dst` and `partition`."""
        return exchange.finish(
            trading.list_edges, "src long, dst long, partition int", self._edges, self._owners
        )
