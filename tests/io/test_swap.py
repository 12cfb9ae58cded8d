"""Replacing an output where a folder moves one file at a time, stopped at every step, without Spark."""

import itertools
import json
import warnings
from contextlib import suppress

import pytest

from graphkit.errors import GraphkitWarning, OutputError
from graphkit.io.writing.swap import recover, swap
from graphkit.runtime.host.files import Entry, WritableFiles


class ObjectStore(WritableFiles):
    """Objects by key, in which a rename is a copy and a delete for each. The changes in `failing` fail."""

    def __init__(self, objects, failing=(), backwards=False):
        self.objects, self.failing, self.backwards, self.changes = dict(objects), failing, backwards, 0

    def below(self, path):
        keys = [key for key in self.objects if f"{key}/".startswith(f"{path}/")]
        return sorted(keys, reverse=self.backwards)

    def entry(self, path):
        if path in self.objects:
            return Entry(path, len(self.objects[path]))
        return Entry(path, 0, is_folder=True) if self.below(path) else None

    def children(self, folder):
        return [self.entry(key) for key in self.below(folder)]

    def read(self, path, start, length):
        return self.objects[path][start : start + length]

    def change(self):
        self.changes += 1
        if self.changes in self.failing:
            raise OSError("refused")

    def write(self, path, data):
        self.change()
        self.objects[path] = data

    def make_folder(self, path):
        pass

    def rename(self, path, new_path):
        assert not self.entry(new_path)
        for key in self.below(path):
            self.write(new_path + key.removeprefix(path), self.objects[key])
            self.delete(key)

    def delete(self, path):
        for key in self.below(path):
            self.change()
            del self.objects[key]


def folder(age):
    names = ["_SUCCESS", f"a/{age}.parquet", f"{age}.parquet", "summary.json"]
    manifest = json.dumps({"version": 1, "files": names}).encode()
    return {"/_graphkit.json": manifest, **{f"/{name}": age.encode() for name in names}}


def at(path, output):
    return {path + name: data for name, data in output.items()}


def stopped(objects, work, backwards, *, for_good=True):
    """The objects that `work` leaves when its first change fails, when its second does, and so on to the end."""
    for step in itertools.count(1):
        store = ObjectStore(objects, range(step, 999) if for_good else [step], backwards)
        with suppress(OSError, OutputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", GraphkitWarning)
            work(store)
        yield {key: data for key, data in store.objects.items() if not key.startswith("/stage")}
        if store.changes < step:
            return


def replace(store):
    swap(store, "/stage", "/out")


def repair(store):
    recover(store, "/out")


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("new", [folder("new"), {"": b"new"}], ids=["folder", "file"])
@pytest.mark.parametrize("old", [folder("old"), {"": b"old"}, {}], ids=["folder", "file", "nothing"])
def test_a_swap_and_its_repair_may_both_be_killed_at_any_step(old, new, backwards):
    ends = []
    for left in stopped({**at("/out", old), **at("/stage", new)}, replace, backwards):
        for left_again in stopped(left, repair, backwards):
            repair(store := ObjectStore(left_again))
            ends.append([at("/out", old), at("/out", new)].index(store.objects))
    assert ends == sorted(ends) and (ends[0], ends[-1]) == (0, 1)


@pytest.mark.parametrize("backwards", [False, True])
def test_after_one_failure_the_output_is_whole_at_once(backwards):
    old, new = at("/out", folder("old")), at("/out", folder("new"))
    for left in stopped({**old, **at("/stage", folder("new"))}, replace, backwards, for_good=False):
        assert {key: data for key, data in left.items() if key.startswith("/out")} in (old, new)


def test_a_repair_never_deletes_what_the_user_put_there_since():
    start = {**at("/out", folder("old")), **at("/stage", folder("new"))}
    for left in stopped(start, replace, False):
        store = ObjectStore({**left, "/out/notes.txt": b"mine"})
        with suppress(OutputError):
            repair(store)
        assert store.objects["/out/notes.txt"] == b"mine"
        assert any(set(folder(age).values()) <= set(store.objects.values()) for age in ("old", "new"))


def test_the_caller_hears_of_what_is_left_half_done():
    start = {**at("/out", folder("old")), **at("/stage", folder("new"))}
    with pytest.raises(OutputError, match=r"stopped half-way \(refused\), so do not read it yet"):
        replace(ObjectStore(start, range(4, 999)))
    replace(whole := ObjectStore(start))
    with pytest.warns(GraphkitWarning, match="is written, but"):
        replace(ObjectStore(start, [whole.changes]))
