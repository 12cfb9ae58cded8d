"""A small graph, drawn whole and coloured by community. No Spark here."""

from collections import Counter

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from graphkit.report.charts import GREY, Chart, short_label
from graphkit.report.figures import SmallGraph
from graphkit.report.placing import places

_PAIRS = matplotlib.colormaps["tab20"](range(20))  # ten hues, each strong and then pale
_COLOURS = [_PAIRS[2 * hue + pale] for pale in (0, 1) for hue in range(10) if hue != 7]  # 7 is grey
_OTHERS = matplotlib.colors.to_rgba("#b4bac2")
_NAMED_UP_TO = 50  # vertices; with more, their ids would cover one another


def draw(graph: SmallGraph) -> Chart:
    """A dot for each vertex, larger with more neighbours. The largest communities have a colour each."""
    sizes = Counter(graph.communities)
    ranked = sorted(sizes, key=lambda name: -sizes[name])
    rank = {name: place for place, name in enumerate(ranked)}
    ranks = np.array([rank[name] for name in graph.communities], dtype=int)
    colours = np.array([*_COLOURS, _OTHERS])[np.minimum(ranks, len(_COLOURS))]
    points, ends = places(graph.communities, graph.edges), np.array(graph.edges, dtype=int).reshape(-1, 2)

    chart = Chart(figsize=(11.2, 5.6), layout="constrained")
    axes = chart.add_subplot(aspect="equal", adjustable="datalim")
    axes.set_axis_off()
    is_inner = ranks[ends[:, 0]] == ranks[ends[:, 1]]
    shades = np.where(is_inner[:, None], colours[ends[:, 0]], matplotlib.colors.to_rgba(GREY))
    width = float(np.clip(30 / (len(ends) + 1) ** 0.5, 0.4, 1.5))
    axes.add_collection(LineCollection(list(points[ends]), colors=shades, linewidths=width, alpha=0.5))
    areas = _areas(np.bincount(ends.ravel(), minlength=len(points)))
    axes.scatter(points[:, 0], points[:, 1], s=areas, c=colours, edgecolors="white", linewidths=0.5, zorder=3)
    if len(points) <= _NAMED_UP_TO:
        for name, point, area in zip(graph.ids, points, areas, strict=True):
            label = axes.annotate(
                short_label(name), point, (0, area**0.5 / 2 + 2), textcoords="offset points"
            )
            label.set(fontsize=9, ha="center", parse_math=False)
    _add_key(chart, [(short_label(name), sizes[name]) for name in ranked])
    return chart


def _areas(degrees: np.ndarray) -> np.ndarray:
    """In square points. Dots shrink as they grow in number, and no hub covers its neighbours."""
    count = max(len(degrees), 1)
    usual, mean = np.clip(9000 / count, 12, 160), degrees.sum() / count
    return usual * np.minimum((degrees + 1) / (mean + 1), 12) ** 0.7


def _add_key(chart: Chart, communities: list[tuple[str, int]]) -> None:
    """Each coloured community's name and size, and then the grey ones together."""
    entries, others = communities[: len(_COLOURS)], communities[len(_COLOURS) :]
    if others:
        entries.append((f"{len(others):,} more", sum(size for _, size in others)))
    dots = [Line2D([], [], marker="o", linestyle="", color=colour) for colour in (*_COLOURS, _OTHERS)]
    key = chart.legend(
        dots[: len(entries)],
        [" "] * len(entries),  # set below, since Matplotlib drops a label that starts with an underscore
        title="community (vertices)",
        loc="outside right center",
        frameon=False,
    )
    for text, (name, size) in zip(key.get_texts(), entries, strict=True):
        text.set(text=f"{name} ({size:,})", parse_math=False)
