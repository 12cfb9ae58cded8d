"""The exchange without Spark, for testing rounds on many graphs. Tables are pandas', and every step is eager."""

from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import pandas as pd

from graphkit.communities import one_task
from graphkit.runtime import exchange
from graphkit.runtime.letters import DRIVER, pack, unpack
from graphkit.runtime.progress import Step
from graphkit.runtime.sizing import Sizing


@dataclass
class LocalRun:
    """Records its `steps`, and in `mail` the outcome of each step of the exchange."""

    task_edges: int
    steps: list = field(default_factory=list)
    mail: list = field(default_factory=list)

    @property
    def sizing(self):
        return Sizing(self.task_edges, 100, 2**30, 2, 1)

    @contextmanager
    def step(self, stage):
        self.steps.append(Step("test", stage, 1 + self.rounds(stage)))
        yield self.steps[-1]

    def rounds(self, *stages):
        return sum(step.stage in stages for step in self.steps)

    def keep(self, table):
        return table


@dataclass(frozen=True)
class LocalMail:
    run: LocalRun
    parcels: list

    def about(self, *topics):
        return replace(self, parcels=[parcel for parcel in self.parcels if parcel.topic in topics])

    held = about

    def keep(self):
        return self

    def pin(self, tasks):
        return self

    def release(self):
        pass

    def reports(self, topic):
        told = unpack((-1, parcel.stream) for parcel in self.about(topic).parcels if parcel.address == DRIVER)
        return next((inbox[topic] for inbox in told), {})


def delivered(*mail):
    return unpack((-1, parcel.stream) for some in mail for parcel in some.parcels if parcel.address != DRIVER)


def install(monkeypatch):
    """Replace the functions of `exchange`, and the one step of Louvain's phases that needs a Spark table."""

    def sent(run, letters):
        run.mail.append(LocalMail(run, list(pack(letters, 1, 2**40))))
        return run.mail[-1]

    def post(run, frame, write, *, rows, tasks=1):
        pieces = (frame[first : first + rows] for first in range(0, len(frame), rows))
        columns = ({name: piece[name].to_numpy(copy=True) for name in piece} for piece in pieces)
        return sent(run, ((number, it) for number, some in enumerate(columns) for it in write(**some)))

    def step(work, *mail, tasks=None):
        return sent(mail[0].run, ((inbox.block, it) for inbox in delivered(*mail) for it in work(inbox)))

    def gather(read, schema, *mail):
        names = [column.split()[0] for column in schema.split(",")]
        tables = [pd.DataFrame(columns)[names] for columns in read(delivered(*mail))]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=names, dtype="int64")

    def finish(read, schema, *mail):
        return gather(lambda inboxes: (it for inbox in inboxes for it in read(inbox)), schema, *mail)

    def last_phases(edges, start, settings, first_phase, hierarchy):
        found = one_task.finish(edges, start, settings, first_phase=first_phase, hierarchy=hierarchy)
        return [labels[["id", "community"]] for _, labels in found.groupby("level")]

    monkeypatch.setattr(one_task, "last_phases", last_phases)
    functions = {"post": post, "step": step, "step_in_place": step, "gather": gather}
    for name, function in (functions | {"finish": finish, "finish_in_place": finish}).items():
        monkeypatch.setattr(exchange, name, function)
