"""A header with one title fewer than the rows have fields: R's row names, or a last title left out."""

from graphkit.errors import InputError
from graphkit.io.options import Reading, excerpt
from graphkit.roles.choices import in_order
from graphkit.roles.pairs import named_ends, title_pairs
from graphkit.roles.sample import Rows
from graphkit.roles.titles import named_role, words
from graphkit.roles.values import is_number, mostly_numbers


def header_one_short(
    lines: list[str], rows: Rows, reading: Reading, holds: str, path: str
) -> list[str] | None:
    """The titles, with an empty one where it is missing; None if the header is not one short."""
    first, *below = rows or [[]]
    if (
        not below
        or reading.header is False
        or any(len(row) != len(first) + 1 or not row[-1] for row in below)
    ):
        return None
    are_quoted = all(line.startswith('"') for line in lines)
    is_titles = title_pairs(first) or named_role(first, "id") is not None or reading.header
    if not (is_titles or (are_quoted and len(first) > 1)) or any(map(is_number, first)) or not all(first):
        return None
    if len(given := in_order(reading.columns)) == len(first) + 1:
        return ["", *first] if given[0] in ("-", "") else [*first, ""]

    names = [row[0] for row in below]
    is_unique, are_counted = len({*names}) == len(names), names == [str(at + 1) for at in range(len(names))]
    second, third = ({row[place] for row in below} for place in (1, min(2, len(first))))
    are_apart = holds == "edges" and is_unique and second.isdisjoint(names) and len(second & third) > 1
    if are_quoted and is_unique and (are_apart or all(map(str.isdecimal, names))):
        return ["", *first]
    if holds != "edges":
        return ["", *first] if are_counted else None
    if_untitled, if_named = _options(first, below)
    if are_apart or (are_counted and len(names) > 2):
        reading.doubt(f"{path}: took the first field for the row's name; pass {if_untitled}")
        return ["", *first]
    raise InputError(
        f"{path}: the header {excerpt(lines[0])} has {len(first)} titles, but rows such as {excerpt(lines[1])} "
        f"have {len(first) + 1} fields; pass {if_untitled}" + f", or {if_named}" * is_unique
    )


def _options(titles: list[str], rows: Rows) -> tuple[str, str]:
    """The advice for each of the two readings."""
    src, dst = named_ends(titles) or (0, 1)
    names = [
        {src: "src", dst: "dst"}.get(place, "_".join(words(title))) for place, title in enumerate(titles)
    ]
    last = "weight" if mostly_numbers([row[-1] for row in rows]) and "weight" not in names else "-"
    return (
        f"--columns={','.join(names)},{last} if the last title is missing",
        f"--columns=-,{','.join(names)} if each row starts with its name",
    )
