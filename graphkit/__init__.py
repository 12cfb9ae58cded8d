"""Graph analytics for PySpark and GraphFrames.

The public names are listed in `graphkit.public`. They are imported at first use, so that
`graphkit --help` and Spark's workers load only what they need.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from graphkit import generators as generators
    from graphkit import plot as plot
    from graphkit.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name.isidentifier() and not name.startswith("_") and find_spec(f"graphkit.{name}"):
            return import_module(f"graphkit.{name}")
        if name == "__all__" or (not name.startswith("_") and name in __dir__()):
            return getattr(import_module("graphkit.public"), name)
        raise AttributeError(f"module 'graphkit' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*import_module("graphkit.public").__all__, "generators", "plot"]
