"""DFEP's market in arrays (Guerrieri and Montresor, "DFEP: Distributed Funding-based Edge Partitioning").

A part has an account at each vertex where it started or bought an edge, and nowhere else.
"""

from typing import NamedTuple

import numpy as np

from graphkit.partitioning.coordinator import FREE, UNIT, Orders, Tally
from graphkit.partitioning.kernels.tickets import tickets_of
from graphkit.runtime.arrays import Array, renumber
from graphkit.runtime.jit import kernel


class _Accounts(NamedTuple):
    """Vertex v has the accounts `starts[v]:starts[v + 1]`, in order of part."""

    starts: Array
    part: Array
    funds: Array


class ArrayMarket:
    """A `Market` that one task holds. `owner` is the part of each edge."""

    def __init__(self, src: Array, dst: Array, parts: int, seed: int) -> None:
        ids, self._src, self._dst = renumber(src, dst)
        self._tickets = tickets_of(ids, seed)
        self._parts = parts
        self._accounts = _Accounts(np.zeros(len(ids) + 1, np.int64), *np.empty((2, 0), np.int64))
        self.owner = np.full(len(src), FREE, np.int32)

    def start(self, funds: int) -> None:
        vertices = np.argsort(self._tickets, kind="stable")[: self._parts]
        self._deposit(vertices, np.arange(len(vertices)), np.full(len(vertices), funds))

    def restart(self, below: int, takers: Array, funds: int) -> None:
        free = self.owner == FREE
        vertices = np.union1d(self._src[free], self._dst[free])
        vertices = vertices[self._tickets[vertices] < below]
        self._deposit(vertices, takers[self._tickets[vertices] % len(takers)], np.full(len(vertices), funds))

    def trade(self, orders: Orders) -> Tally:
        src, dst, accounts = self._src, self._dst, self._accounts
        accounts.funds[:] += orders.grants[accounts.part]
        shares = fund(src, dst, self.owner, accounts, orders)
        sold, change = auction(src, dst, self.owner, accounts, shares, orders.poor)
        self._deposit(np.append(src[sold], dst[sold]), np.tile(self.owner[sold], 2), np.tile(change // 2, 2))
        return Tally(*_tally(src, dst, self.owner, self._accounts.starts, self._parts))

    def _deposit(self, vertices: Array, parts: Array, amounts: Array) -> None:
        keys = vertices.astype(np.int64) * self._parts + parts
        order = np.argsort(keys)
        self._accounts = _merge(self._accounts, keys[order], amounts[order], self._parts)


@kernel
def fund(src: Array, dst: Array, owner: Array, accounts: _Accounts, orders: Orders) -> Array:
    """Step 1: withdraw from each account an equal share for each of its eligible edges. Returns the shares.

    A part that has edges spends only where it has a foothold: an edge that is its own or free.
    """
    starts, part, funds = accounts
    eligible = np.zeros(len(part), np.int64)
    foothold, poor = orders.empty[part], orders.poor
    for edge in range(len(src)):
        for vertex in (src[edge], dst[edge]):
            for account in range(starts[vertex], starts[vertex + 1]):
                eligible[account] += _is_eligible(part[account], owner[edge], poor)
                foothold[account] |= (owner[edge] == FREE) | (owner[edge] == part[account])
    shares = np.zeros_like(funds)
    for account in range(len(funds)):
        if foothold[account] and eligible[account] > 0:
            shares[account], funds[account] = divmod(funds[account], eligible[account])
    return shares


@kernel
def auction(
    src: Array, dst: Array, owner: Array, accounts: _Accounts, shares: Array, poor: Array
) -> tuple[Array, Array]:
    """Step 2: sell each edge to its best bid and return the other bids to the vertices.

    Returns the edges sold, and what is left of each one's winning bid.
    """
    starts, part, funds = accounts
    sold, change, sales = np.empty(len(src), np.int64), np.empty(len(src), np.int64), 0
    bids, backers = np.zeros(len(poor), np.int64), np.zeros(len(poor), np.int64)
    bidders = np.empty(2 * len(poor), np.int64)
    for edge in range(len(src)):
        seller, count = owner[edge], 0
        near, far = starts[src[edge]], starts[dst[edge]]
        if seller != FREE and starts[src[edge] + 1] - near == starts[dst[edge] + 1] - far == 1:
            half = (shares[near] + shares[far]) >> 1  # most edges: only the owner is at either end
            funds[near] += half
            funds[far] += half
            continue
        for vertex in (src[edge], dst[edge]):
            for account in range(starts[vertex], starts[vertex + 1]):
                if part[account] == seller or (shares[account] and _is_eligible(part[account], seller, poor)):
                    bids[part[account]] += shares[account]
                    backers[part[account]] += 1
                    bidders[count] = account
                    count += 1
        buyer, best = FREE, UNIT - 1
        for index in range(count):
            bidder = part[bidders[index]]
            if bidder != seller and (bids[bidder] > best or (bids[bidder] == best and bidder < buyer)):
                buyer, best = bidder, bids[bidder]
        if buyer != FREE:
            owner[edge], sold[sales], change[sales] = buyer, edge, best - UNIT
            sales += 1
        # An owner has an account at both ends, so the rule for refunds also halves its own funds.
        for index in range(count):
            bidder = part[bidders[index]]
            if bidder != buyer:
                funds[bidders[index]] += bids[bidder] >> (backers[bidder] - 1)
        for index in range(count):
            bids[part[bidders[index]]] = backers[part[bidders[index]]] = 0
    return sold[:sales], change[:sales]


@kernel
def _is_eligible(part: int, owner: int, poor: Array) -> bool:
    return (owner == FREE) | (owner == part) | (poor[part] & ~poor[owner])


@kernel
def _tally(src: Array, dst: Array, owner: Array, starts: Array, parts: int) -> tuple[Array, bool]:
    sizes, in_reach = np.zeros(parts, np.int64), False
    for edge, part in enumerate(owner):
        if part != FREE:
            sizes[part] += 1
        elif not in_reach:
            in_reach = starts[src[edge]] < starts[src[edge] + 1] or starts[dst[edge]] < starts[dst[edge] + 1]
    return sizes, in_reach


@kernel
def _merge(accounts: _Accounts, keys: Array, amounts: Array, parts: int) -> _Accounts:
    """The accounts after deposits that are sorted by their key, vertex * parts + part."""
    starts = np.zeros_like(accounts.starts)
    part = np.empty(len(accounts.part) + len(keys), np.int64)
    funds = np.empty_like(part)
    account = deposit = count = 0
    for vertex in range(len(starts) - 1):
        while True:
            old = accounts.part[account] if account < accounts.starts[vertex + 1] else parts
            new = keys[deposit] - vertex * parts if deposit < len(keys) else parts
            if min(old, new) >= parts:
                break
            if count == starts[vertex] or part[count - 1] != min(old, new):
                part[count], funds[count] = min(old, new), 0
                count += 1
            funds[count - 1] += accounts.funds[account] if old <= new else amounts[deposit]
            account, deposit = account + (old <= new), deposit + (old > new)
        starts[vertex + 1] = count
    return _Accounts(starts, part[:count], funds[:count])
