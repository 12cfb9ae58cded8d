"""Which column is which: from their names, from what they hold, or as the caller says."""

import re
from collections.abc import Mapping, Sequence

from graphkit.errors import InputError
from graphkit.io.layout.splitting import is_number
from graphkit.io.options import Columns, Reading

Names = list[str | None]
"""What each field of a row becomes; None drops it."""

ENDS = ("src", "dst")
EDGE_ROLES = ("src", "dst", "weight", "label")

_END_NAMES = [
    ("src", "dst"),
    ("source", "target"),
    ("from", "to"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "target"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("head", "tail"),
    ("subject", "object"),
]
# These name the ends only with a word such as "node" attached: node_1 and node_2, :START_ID and :END_ID.
_END_MARKS = [("start", "end"), ("1", "2"), ("a", "b")]
_ROLE_NAMES = {
    "weight": ("weight", "weights", "edgeweight", "wt", "w"),
    "label": ("label", "relation", "predicate", "relationship", "rel", "edgelabel", "edgetype"),
    "id": ("id", "vertex", "node", "vertexid", "nodeid", "name"),
    "value": ("value", "community", "cluster", "block", "partition", "component", "group", "class", "label"),
}
_ONLY_AN_END = {"src", "dst", "source", "target", "from", "to"}
_NEVER_AN_END = {"id", "edge", "edgeid", "index", "row", "date", "time", "timestamp", "year", "type", ""}


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _core(name: str) -> str:
    """`from` for `FromNodeId`."""
    return re.sub(r"^(?:node|vertex|id)+|(?:node|vertex|id|name)+$", "", _plain(name))


def named_ends(header: Sequence[str], *, surely: bool = False) -> tuple[int, int] | None:
    """Where a header has the two ends of an edge. `surely` leaves out names that vertices may have too."""
    cores = [_core(name) for name in header]
    marked = [core if core != _plain(name) else None for core, name in zip(cores, header, strict=True)]
    searches: list[tuple[list[tuple[str, str]], Sequence[str | None]]] = [
        (_END_NAMES, [*map(_plain, header)]),
        (_END_NAMES, cores),
        ([] if surely else _END_MARKS, marked),
    ]
    for pairs, names in searches:
        for src, dst in pairs:
            if src in names and dst in names:
                return names.index(src), names.index(dst)
    return None


def named_role(header: Sequence[str], role: str, taken: Sequence[int] = ()) -> int | None:
    """Where a header has the column for `role`, other than at the places already taken."""
    names = [None if place in taken else _plain(name) for place, name in enumerate(header)]
    return next((names.index(name) for name in _ROLE_NAMES[role] if name in names), None)


def edge_names(header: Sequence[str] | None, rows: list[list[str]], width: int, reading: Reading) -> Names:
    """The names of an edge table's columns, with `src`, `dst` and, if it has them, `weight` and `label`."""
    titles = _titles(header, rows, width)
    places = _chosen_places(reading.columns, titles, EDGE_ROLES)
    if reading.columns is None:
        places = _edge_places_by_name(titles, reading) if header else _edge_places_by_content(titles, rows)
        if header:
            reading.guess("columns", {role: titles[place] for role, place in places.items()})
        else:
            reading.guess("columns", {role: place + 1 for role, place in places.items()})
    elif header and not _is_in_order(reading.columns, titles):
        if not places.keys() & set(ENDS):
            places = _edge_places_by_name(titles, reading, places)
        places = _with_named_roles(titles, places, ("weight", "label"))
    elif not places.keys() & set(ENDS) and not _is_in_order(reading.columns, titles):
        places = _with_first_free(titles, places, ENDS)
    return _named(titles, places, ENDS)


def vertex_names(
    header: Sequence[str] | None, rows: list[list[str]], width: int, reading: Reading, roles: Sequence[str]
) -> Names:
    """The names of a vertex table's columns, which include `roles`: `id`, and perhaps `value`."""
    titles = _titles(header, rows, width)
    places = _chosen_places(reading.columns, titles, roles)
    if reading.columns is None or not _is_in_order(reading.columns, titles):
        places = _with_first_free(titles, _with_named_roles(titles, places, roles), roles)
    return _named(titles, places, roles)


def table_names(header: Sequence[str] | None, rows: list[list[str]], width: int, reading: Reading) -> Names:
    """The names of a plain table's columns."""
    titles = _titles(header, rows, width)
    return _named(titles, _chosen_places(reading.columns, titles, ()), ())


def _titles(header: Sequence[str] | None, rows: list[list[str]], width: int) -> list[str]:
    """A title for each column; empty for one with no name and no content, and for pandas' unnamed index."""
    titles = [*(header or []), *[""] * width][:width]
    for place in range(width):
        is_index = bool(header) and place == 0
        is_used = any(place < len(row) and row[place] for row in rows) or not (rows or header)
        if not titles[place] and not is_index and is_used:
            titles[place] = f"column{place + 1}"
    return titles


def _parsed(columns: Columns) -> list[str] | dict[str, str]:
    if isinstance(columns, Mapping):
        return {role: str(name) for role, name in columns.items()}
    items = [item.strip() for item in columns.split(",")] if isinstance(columns, str) else list(columns)
    if all("=" in item for item in items):
        return {role.strip(): name.strip() for role, _, name in (item.partition("=") for item in items)}
    return items


def _is_in_order(columns: Columns, titles: list[str]) -> bool:
    """Whether `columns` names the columns from left to right, rather than picking some by their titles."""
    parsed = _parsed(columns)
    picks = set(parsed) <= set(titles) and not set(parsed) & {"src", "dst", "id"}
    return isinstance(parsed, list) and not picks


def _chosen_places(columns: Columns | None, titles: list[str], roles: Sequence[str]) -> dict[str, int]:
    if columns is None:
        return {}
    parsed = _parsed(columns)
    if not _is_in_order(columns, titles):
        picks = parsed if isinstance(parsed, dict) else dict(zip(roles, parsed, strict=False))
        places = {role: _place_of(name, titles) for role, name in picks.items()}
        if len(set(places.values())) < len(places):
            raise InputError(f"columns={columns!r} uses one column twice")
        return places
    kept = [name for name in parsed if name not in ("-", "")]
    if len(parsed) > len(titles) or len(set(kept)) < len(kept):
        raise InputError(f"columns={columns!r} must name each of the {len(titles)} columns at most once")
    return {name if name in kept else f"-{place}": place for place, name in enumerate(parsed)}


def _place_of(name: str, titles: list[str]) -> int:
    for candidates in (titles, [title.lower() for title in titles]):
        for spelling in (name, name.lower()):
            if spelling in candidates:
                return candidates.index(spelling)
    if name.isdecimal() and 1 <= int(name) <= len(titles):
        return int(name) - 1
    raise InputError(f"there is no column {name!r}; the columns are {_listed(titles)}")


def _with_named_roles(titles: list[str], places: dict[str, int], roles: Sequence[str]) -> dict[str, int]:
    places = dict(places)
    for role in roles:
        if role not in places and (place := named_role(titles, role, [*places.values()])) is not None:
            places[role] = place
    return places


def _with_first_free(titles: list[str], places: dict[str, int], roles: Sequence[str]) -> dict[str, int]:
    free = [place for place, title in enumerate(titles) if title and place not in places.values()]
    return {**dict(zip([role for role in roles if role not in places], free, strict=False)), **places}


def _edge_places_by_name(
    titles: list[str], reading: Reading, chosen: dict[str, int] | None = None
) -> dict[str, int]:
    if ends := named_ends(titles):
        places = {**dict(zip(ENDS, ends, strict=True)), **(chosen or {})}
        return _with_named_roles(titles, places, ("weight", "label"))
    if lone := next((title for title in titles if _core(title) in _ONLY_AN_END), None):
        raise InputError(
            f"the column {lone!r} has no counterpart among {_listed(titles)}; "
            "pass --columns src=NAME,dst=NAME to say which are the ends of the edges"
        )
    places = _with_named_roles(titles, chosen or {}, ("weight", "label"))
    free = [place for place, title in enumerate(titles) if title and place not in places.values()]
    if len(free) < 2:
        return _with_first_free(titles, chosen or {}, ENDS)
    likely = [place for place in free if _plain(titles[place]) not in _NEVER_AN_END]
    likely = likely if len(likely) >= 2 else free
    if len(likely) > 2:
        reading.doubt(
            f"took {titles[likely[0]]!r} and {titles[likely[1]]!r} for the ends of the edges, of the columns "
            f"{_listed(titles)}; pass --columns src=NAME,dst=NAME to say which"
        )
    return {**dict(zip(ENDS, likely, strict=False)), **places}


def _edge_places_by_content(titles: list[str], rows: list[list[str]]) -> dict[str, int]:
    """Two ends and then a weight or a label; or head, relation, tail."""
    used = [place for place, title in enumerate(titles) if title]
    if len(used) < 3:
        return dict(zip(ENDS, used, strict=False))
    first, second, third = ([row[at] for row in rows if at < len(row) and row[at]] for at in used[:3])
    if _is_relation(second, first, third):
        roles = ("src", "label", "dst")
    else:
        roles = ("src", "dst", "weight" if mostly_numbers(third) else "label")
    return dict(zip(roles, used, strict=False))


def mostly_numbers(values: Sequence[str]) -> bool:
    return 2 * sum(map(is_number, values)) >= len(values) > 0


def _is_relation(second: list[str], first: list[str], third: list[str]) -> bool:
    """Whether the middle of three columns holds labels. Ends share values, and labels are few."""
    if any(map(is_number, second)):
        return False
    shared_with_second, shared_with_third = (len(set(first) & set(other)) for other in (second, third))
    if mostly_numbers(third):
        return mostly_numbers(first) and all(map(str.isdecimal, third)) and not shared_with_second
    if shared_with_second != shared_with_third:
        return shared_with_third > shared_with_second
    return len(set(second)) <= len(set(third))


def _named(titles: list[str], places: dict[str, int], required: Sequence[str]) -> Names:
    """The titles with the roles in their places, made distinct as Spark sees them, which ignores case."""
    if missing := [role for role in required if role not in places]:
        raise InputError(
            f"found no column for {' and '.join(missing)} among {_listed(titles)}; "
            "pass --separator, --columns or --format to say how the file is laid out"
        )
    roles = {place: role for role, place in places.items()}
    names: Names = []
    used = {role.lower() for role in places}
    for place, title in enumerate(titles):
        if place in roles:
            names.append(None if roles[place] == f"-{place}" else roles[place])
            continue
        while title and title.lower() in used:
            title += f"_{place + 1}"
        used.add(title.lower())
        names.append(title or None)
    return names


def _listed(titles: Sequence[str]) -> str:
    shown = ", ".join(repr(title[:40]) for title in titles[:20] if title)
    return shown + ", ..." * (len(titles) > 20)
