"""Borůvka's rounds on the exchange, until one task can finish."""

from functools import partial

import numpy as np
from pyspark.sql import DataFrame

from graphkit.runtime import exchange
from graphkit.runtime.bundles import bundled_schema
from graphkit.runtime.exchange import Mail
from graphkit.runtime.folding import Forests
from graphkit.runtime.run import Run
from graphkit.runtime.tables.columns import union_of
from graphkit.spanning import blocks
from graphkit.spanning.sizing import lay_out


def span_forests(run: Run, forests: Forests) -> DataFrame:
    """Lazy bundles of the forest's `src`, `dst` and `cost`."""
    edges, schema = forests.rows, bundled_schema(forests.for_kernels())
    with run.step("deal") as step:
        owners, tasks = lay_out(run.sizing, edges)
        offer = partial(blocks.offer_input, owners)
        pieces = exchange.post(run, forests.for_kernels(), offer, rows=run.task_edges, tasks=tasks).keep()
        run.release(forests.bundles)
        step.edges_left = edges

    found: list[Mail] = []
    while edges > run.task_edges:
        with run.step("boruvka") as step:
            chosen = exchange.step(partial(blocks.propose, owners), pieces.about("offers")).keep()
            connect = partial(blocks.connect, step.round)
            answers = exchange.step(connect, chosen.held("choices"), chosen.about("proposals"))
            leaders = exchange.step(blocks.tell_pieces, chosen.held("askers"), answers)
            owners, tasks = lay_out(run.sizing, edges)
            merged = exchange.step(
                partial(blocks.merge, owners), pieces.held("edges"), leaders, tasks=tasks
            ).keep()
            found.append(merged.held("found").keep())
            chosen.release()
            pieces.release()
            pieces = merged
            edges = step.edges_left = int(np.sum(pieces.reports("sizes").get("edges", 0)))

    last = exchange.gather(blocks.span_all, schema, pieces.held("vertices", "edges"))
    return union_of([last, exchange.finish_in_place(blocks.list_found, schema, *found)])
