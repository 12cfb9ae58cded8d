"""Keeping kernels' machine code on disk, in place of Numba's own cache.

Numba's cache fails from a zip where there is no home, numbers its files so that two workers can take the
same one, and misses a change to a kernel that is called from another module. Here a file is named after
all that its code depends on, so there is no index to race for and nothing to go stale. For the same reason the
driver may send its files to any executor: one with another processor or other versions asks for other names.
"""

import hashlib
import inspect
import os
import pickle
import stat
import sys
import tempfile
import time
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast
from weakref import WeakSet

import numba
import numpy as np
from numba.core import compiler, serialize, sigutils
from numba.core.caching import NullCache

_SETTINGS: Any = numba.config
_VERSIONS = f"{sys.implementation.cache_tag}-numba{numba.__version__}-numpy{np.__version__}"
_LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}  # which those versions stand for
_LONGEST_WAIT_SECONDS = (
    30  # for another process's compilation, which takes a few unless that process is stopped
)

SENT_ARCHIVE = "graphkit-kernels.bin"  # a zip, under a name that no platform unpacks

_caches: WeakSet["KernelCache"] = WeakSet()


def stored_code(package: str = "graphkit") -> list[Path]:
    """The files of a package's kernels, as far as those have been imported and compiled."""
    return [file for cache in list(_caches) if cache.name.startswith(f"{package}.") for file in cache.files()]


class KernelCache(NullCache):
    """One kernel's files. Any trouble with them costs a compilation, and never fails the call."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function
        self.name = f"{function.__module__}.{function.__name__}-{_VERSIONS}"
        with suppress(Exception):
            _source_digest(function.__module__)  # now, since an upgrade may replace the file before the call
        _caches.add(self)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            file = self._file(signature, context.codegen())
            stored = file.read_bytes() if file.exists() else _sent_by_driver(file.name)
            return compiler.CompileResult._rebuild(context, *pickle.loads(stored))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # such code holds this process's addresses
            return
        with suppress(Exception):
            file = self._file(signature, compiled.codegen)
            _write_whole(file, serialize.dumps(compiled._reduce()))
            for other in file.parent.glob(f"{self.name}-*.nbc"):
                if not other.name.startswith(self._prefix):
                    other.unlink()

    def files(self) -> list[Path]:
        """The code of today's source, for any signatures and processors."""
        with suppress(Exception):
            return list(self._folder.glob(f"{self._prefix}-*.nbc"))
        return []

    @contextmanager
    def turn(self, signature: Any, context: Any) -> Iterator[None]:
        """Wait while another process compiles this signature, and make others wait during the block."""
        with ExitStack() as held:
            with suppress(Exception):
                file = self._file(signature, context.codegen())
                if not file.exists():
                    held.enter_context(_locked(file.with_suffix(".lock")))
            yield

    @property
    def _folder(self) -> Path:
        return _folder(Path(self._function.__code__.co_filename).parent)

    @cached_property
    def _ingredients(self) -> "_Ingredients":
        return _Ingredients(self._function)

    @property
    def _prefix(self) -> str:
        return f"{self.name}-{_digest(self._ingredients.sources)}"

    def _file(self, signature: Any, codegen: Any) -> Path:
        types = _Ingredients(sigutils.normalize_signature(signature)[0])
        target = codegen.magic_tuple(), _SETTINGS.BOUNDSCHECK
        variant = _digest(self._ingredients.values, types.sources, types.values, target)
        return self._folder / f"{self._prefix}-{variant}.nbc"


class _Ingredients:
    """What is compiled into a kernel: the modules of all that it calls, and the constants that it reads."""

    def __init__(self, root: object) -> None:
        self.sources: dict[str, str] = {}
        self.values: list[str] = []
        self._functions: set[FunctionType] = set()
        self._add(root)

    def _add(self, value: Any) -> None:
        value = getattr(value, "py_func", None) or getattr(value, "_defn", value)  # a kernel, an intrinsic
        if isinstance(value, numba.types.BaseTuple):
            self._add((getattr(value, "instance_class", None), *cast(Any, value)))
        elif isinstance(value, tuple):
            self.values.append(f"{getattr(value, '_fields', len(value))}")
            for item in value:
                self._add(item)
        elif isinstance(value, np.ndarray):
            self.values.append(_digest(value.dtype, value.shape, value.tobytes()))
        elif isinstance(value, ModuleType):
            self.values.append(value.__name__)
        elif callable(value) and hasattr(value, "__qualname__"):
            self._add_definition(value)
        elif " at 0x" in repr(value):
            raise TypeError(f"{value!r} is another object in every process")
        else:
            self.values.append(repr(value))

    def _add_definition(self, definition: Any) -> None:
        module = getattr(definition, "__module__", None) or "builtins"
        self.values.append(f"{module}.{definition.__qualname__}")
        if _is_library(module):
            return
        self.sources[module] = _source_digest(module)
        if isinstance(definition, FunctionType) and definition not in self._functions:
            self._functions.add(definition)
            self._add(tuple(_read_by(definition)))


def _read_by(function: FunctionType) -> Iterator[object]:
    names = sorted(set(_names(function.__code__)))
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        yield value
        if isinstance(value, ModuleType) and not _is_library(value.__name__):
            yield from (vars(value)[name] for name in names if name in vars(value))
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    yield from function.__defaults__ or ()
    yield _digest(function.__code__.co_code, function.__code__.co_firstlineno)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def _source_digest(module: str) -> str:
    return _digest(inspect.getsource(sys.modules[module]))


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _sent_by_driver(name: str) -> bytes:
    from pyspark import SparkFiles  # which a Connect client lacks

    with zipfile.ZipFile(SparkFiles.get(SENT_ARCHIVE)) as archive:
        return archive.read(name)


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The system frees the lock of a process that dies. Windows has no such locks, and compiles twice."""
    import fcntl

    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    with path.open("wb") as lock:
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            time.sleep(0.05)
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()


def _write_whole(file: Path, data: bytes) -> None:
    partial = file.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)


@cache
def _folder(source_folder: Path) -> Path:
    """The first that can be written: Numba's chosen one, beside the source, in the home, a temporary one."""
    chosen, home = _SETTINGS.CACHE_DIR, os.path.expanduser("~")  # noqa: PTH111 (Path.home can raise)
    caches = os.environ.get("XDG_CACHE_HOME") or (Path(home).is_dir() and Path(home, ".cache"))
    beside = source_folder.is_dir() and source_folder / "__pycache__"
    for folder in (chosen and Path(chosen, "graphkit"), beside, caches and Path(caches, "graphkit")):
        with suppress(OSError):
            if folder:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return _private_temporary_folder()


def _private_temporary_folder() -> Path:
    """Loading machine code runs it, so nobody else may be able to write there."""
    folder = Path(tempfile.gettempdir(), f"graphkit-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise PermissionError(f"{folder} is not private")
    return folder
