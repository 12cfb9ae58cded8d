"""Every algorithm past one task on the karate club, for programs that run on another platform."""

import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import graphkit as gk


@dataclass(frozen=True)
class Algorithm:
    call: Callable
    task_edges: int  # of the club's 78
    round: str  # a stage that it has only past one task, and that is not its last


ALGORITHMS = {
    "components": Algorithm(gk.connected_components, 12, "contract"),
    "forest": Algorithm(gk.minimum_spanning_forest, 24, "boruvka"),
    "communities": Algorithm(partial(gk.louvain, weight=None), 60, "move"),
    "parts": Algorithm(partial(gk.partition_edges, k=3), 40, "refine"),
    "triangles": Algorithm(gk.triangles_per_vertex, 40, "colour"),
    "pairs": Algorithm(partial(gk.path_query, query="knows+"), 24, "round"),
    "clusters": Algorithm(partial(gk.cluster_pairs, threshold=3), 12, "contract"),
    "ranks": Algorithm(partial(gk.pagerank, iterations=6, directed=False, weight=None), 40, "round"),
    "distances": Algorithm(partial(gk.shortest_paths, sources=["m16"], directed=False), 40, "round"),
}


def listed(frame):
    return sorted(map(list, frame.collect()))


def run_all(graph, names, in_rounds=lambda: None):
    """Each one's rows and stages, from threads side by side. Each calls `in_rounds` after its first round."""

    def run(name):
        algorithm, stages = ALGORITHMS[name], []

        def progress(step):
            stages.append(step.stage)
            if step.stage == algorithm.round and stages.count(step.stage) == 1:
                in_rounds()

        try:
            rows = listed(algorithm.call(graph, task_edges=algorithm.task_edges, progress=progress))
            return {"rows": rows, "stages": stages, "had_rounds": algorithm.round in stages[:-1]}
        except Exception:
            return {"error": traceback.format_exc()}
        finally:
            if algorithm.round not in stages:  # or the others would wait for ever
                in_rounds()

    with ThreadPoolExecutor(len(names)) as threads:
        return dict(zip(names, threads.map(run, names), strict=True))
