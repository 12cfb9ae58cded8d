"""DFEP's market in arrays (Guerrieri and Montresor, "DFEP: Distributed Funding-based Edge Partitioning").

A part has an account at each vertex where it started or bought an edge, and nowhere else.
"""

from typing import NamedTuple

import numpy as np

from graphkit.partitioning.coordinator import FREE, UNIT, Orders, Tally
from graphkit.partitioning.kernels.tickets import LOT_BITS, edge_lots, tickets_of
from graphkit.runtime.arrays import Array, renumber
from graphkit.runtime.jit import kernel


class Accounts(NamedTuple):
    """Vertex v has the accounts `starts[v]:starts[v + 1]`, in order of part.

    A table called `owned` has the same form. It counts a vertex's edge ends by their owner + 1, so 0 is the free.
    """

    starts: Array
    part: Array
    funds: Array


class Edges(NamedTuple):
    """The edges on sale."""

    src: Array
    dst: Array
    lots: Array
    owner: Array


class ArrayMarket:
    """A `Market` that one task holds. `owner` is the part of each edge."""

    def __init__(self, src: Array, dst: Array, parts: int, seed: int) -> None:
        ids, src, dst = renumber(src, dst)
        self._tickets, self._parts = tickets_of(ids, seed), parts
        self.owner = np.full(len(src), FREE, np.int32)
        self._edges = Edges(src, dst, edge_lots(self._tickets, src, dst), self.owner)
        self._accounts, self._owned = no_accounts(len(ids)), all_free(np.bincount(np.append(src, dst)))

    def start(self, funds: int) -> None:
        vertices = np.argsort(self._tickets, kind="stable")[: self._parts]
        self._deposit(vertices, np.arange(len(vertices)), np.full(len(vertices), funds))

    def restart(self, below: int, takers: Array, funds: int) -> None:
        vertices, parts = restarts(self._tickets, self._owned, below, takers)
        self._deposit(vertices, parts, np.full(len(vertices), funds))

    def trade(self, orders: Orders) -> Tally:
        shares, sellers = fund(self._accounts, self._owned, orders), self.owner.copy()
        sold, change = auction(self._edges, self._accounts, shares, orders)
        self._deposit(*takings(self._edges, sold, change))
        self._owned = deposit(self._owned, *transfers(self._edges, sold, sellers), self._parts + 1)
        ends, in_reach = tally(self._accounts, self._owned, self._parts)
        return Tally(ends // 2, in_reach)

    def _deposit(self, vertices: Array, parts: Array, amounts: Array) -> None:
        self._accounts = deposit(self._accounts, vertices, parts, amounts, self._parts)


def no_accounts(vertices: int) -> Accounts:
    """The accounts before the start."""
    return Accounts(np.zeros(vertices + 1, np.int64), np.empty(0, np.int64), np.empty(0, np.int64))


def all_free(degrees: Array) -> Accounts:
    """`owned` before the start."""
    return Accounts(np.arange(len(degrees) + 1), np.zeros(len(degrees), np.int64), degrees.astype(np.int64))


def restarts(tickets: Array, owned: Accounts, below: int, takers: Array) -> tuple[Array, Array]:
    """The vertices and parts of `Market.restart`."""
    vertices = np.flatnonzero((owned.funds[owned.starts[:-1]] > 0) & (tickets < below))
    return vertices, takers[tickets[vertices] % len(takers)]


def takings(edges: Edges, sold: Array, change: Array) -> tuple[Array, Array, Array]:
    """The deposits after an auction: half of what is left of a winning bid at each end of its edge."""
    return np.append(edges.src[sold], edges.dst[sold]), np.tile(edges.owner[sold], 2), np.tile(change // 2, 2)


def transfers(edges: Edges, sold: Array, sellers: Array) -> tuple[Array, Array, Array]:
    """What an auction adds to `owned`."""
    ends = np.append(edges.src[sold], edges.dst[sold])
    owners = np.concatenate([sellers[sold]] * 2 + [edges.owner[sold]] * 2)
    return np.tile(ends, 2), owners + 1, np.repeat([-1, 1], len(ends))


def deposit(accounts: Accounts, vertices: Array, parts: Array, amounts: Array, width: int) -> Accounts:
    """The accounts after these deposits, with new ones where they are needed. Every part is below `width`."""
    keys = vertices.astype(np.int64) * width + parts
    order = np.argsort(keys)
    return _merge(accounts, keys[order], amounts[order], width)


@kernel
def fund(accounts: Accounts, owned: Accounts, orders: Orders) -> Array:
    """The grants, and step 1: withdraw from each account an equal share for each eligible edge. Returns the shares.

    A part that has edges spends only where it has a foothold: an edge that is its own or free.
    """
    starts, parts, funds = accounts
    shares = np.zeros_like(funds)
    for vertex in range(len(starts) - 1):
        for account in range(starts[vertex], starts[vertex + 1]):
            part, eligible = parts[account], 0
            foothold = orders.empty[part]
            for entry in range(owned.starts[vertex], owned.starts[vertex + 1]):
                owner, ends = owned.part[entry] - 1, owned.funds[entry]
                eligible += ends * _is_eligible(part, owner, orders.poor)
                foothold |= (ends > 0) & ((owner == FREE) | (owner == part))
            funds[account] += orders.grants[part]
            if foothold and eligible > 0:
                shares[account], funds[account] = divmod(funds[account], eligible)
    return shares


@kernel
def auction(edges: Edges, accounts: Accounts, shares: Array, orders: Orders) -> tuple[Array, Array]:
    """Step 2: sell each edge to its best bid and return the other bids to the vertices.

    Returns the edges sold, and what is left of each one's winning bid.
    """
    src, dst, lots, owner = edges
    poor = orders.poor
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
        if buyer != FREE and seller != FREE:
            lot = (lots[edge] + orders.draw) % (1 << LOT_BITS)
            buyer = buyer if lot < orders.raids[buyer] * orders.losses[seller] else FREE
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
def tally(accounts: Accounts, owned: Accounts, parts: int) -> tuple[Array, bool]:
    """The edge ends of each part, and whether a vertex with an account has a free edge."""
    ends, in_reach = np.zeros(parts + 1, np.int64), False
    for entry, owner in enumerate(owned.part):
        ends[owner] += owned.funds[entry]
    for vertex in range(len(accounts.starts) - 1):
        in_reach |= (accounts.starts[vertex] < accounts.starts[vertex + 1]) & (
            owned.funds[owned.starts[vertex]] > 0
        )
    return ends[1:], in_reach


@kernel
def _merge(accounts: Accounts, keys: Array, amounts: Array, parts: int) -> Accounts:
    """The accounts after deposits that are sorted by their key, vertex * parts + part."""
    starts = np.zeros_like(accounts.starts)
    part = np.empty(len(accounts.part) + len(keys), np.int64)
    funds = np.empty_like(part)
    account = paid = count = 0
    for vertex in range(len(starts) - 1):
        while True:
            old = accounts.part[account] if account < accounts.starts[vertex + 1] else parts
            new = keys[paid] - vertex * parts if paid < len(keys) else parts
            if min(old, new) >= parts:
                break
            if count == starts[vertex] or part[count - 1] != min(old, new):
                part[count], funds[count] = min(old, new), 0
                count += 1
            funds[count - 1] += accounts.funds[account] if old <= new else amounts[paid]
            account, paid = account + (old <= new), paid + (old > new)
        starts[vertex + 1] = count
    return Accounts(starts, part[:count], funds[:count])
