"""Random queries with their meaning as operations on sets of pairs. Shares nothing with graphkit."""

from collections import defaultdict

LABELS = "abc"


def compose(first, second):
    after = defaultdict(list)
    for middle, end in second:
        after[middle].append(end)
    return {(start, end) for start, middle in first for end in after[middle]}


def repeat(pairs, vertices, least, most):
    power = {(vertex, vertex) for vertex in vertices}
    for _ in range(least):
        power = compose(power, pairs)
    found = set(power)
    for _ in range(len(vertices) if most is None else most - least):
        power = compose(power, pairs) - found
        found |= power
    return found


def random_edges(draw, vertices, edges):
    """(src, dst, label), with loops, repeats, a label that no query names, and none at all."""
    labels = [*LABELS, *LABELS, "other", None]
    return [(draw.choice(vertices), draw.choice(vertices), draw.choice(labels)) for _ in range(edges)]


def random_query(draw, edges, vertices, depth=3):
    """The text of a query, and its answer."""
    kind = (
        draw.choice(["step", "chain", "chain", "choice", "repeat", "repeat", "inverse"]) if depth else "step"
    )
    if kind == "step":
        return _random_step(draw, edges)
    text, pairs = random_query(draw, edges, vertices, depth - 1)
    if kind == "inverse":
        return f"^({text})", {(dst, src) for src, dst in pairs}
    if kind == "repeat":
        counts = {
            "*": (0, None),
            "+": (1, None),
            "?": (0, 1),
            "{2}": (2, 2),
            "{1,3}": (1, 3),
            "{2,}": (2, None),
        }
        mark, bounds = draw.choice([*counts.items(), ("{,2}", (0, 2)), ("{0}", (0, 0))])
        return f"({text}){mark}", repeat(pairs, vertices, *bounds)
    other_text, other_pairs = random_query(draw, edges, vertices, depth - 1)
    if kind == "choice":
        return f"({text}|{other_text})", pairs | other_pairs
    return f"{text}{draw.choice(' /')}{other_text}", compose(pairs, other_pairs)


def random_splittable_query(draw, edges, vertices):
    """The same, for a query with two plain labels between other parts."""
    text, pairs = random_query(draw, edges, vertices, 1)
    for label in draw.choices(LABELS, k=2):
        next_text, next_pairs = random_query(draw, edges, vertices, 1)
        text += f" {label} {next_text}"
        pairs = compose(compose(pairs, {(src, dst) for src, dst, name in edges if name == label}), next_pairs)
    return text, pairs


def _random_step(draw, edges):
    first, second = draw.choices(LABELS, k=2)
    return draw.choice(
        [
            *[(first, {(src, dst) for src, dst, label in edges if label == first})] * 4,
            (f"^<{first}>", {(dst, src) for src, dst, label in edges if label == first}),
            (".", {(src, dst) for src, dst, _ in edges}),
            (f"!{first}", {(src, dst) for src, dst, label in edges if label != first}),
            (
                f"!({first}|^{second})",
                {(src, dst) for src, dst, label in edges if label != first}
                | {(dst, src) for src, dst, label in edges if label != second},
            ),
        ]
    )
