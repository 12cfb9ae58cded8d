"""Progress records, and the bar that shows them."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias


@dataclass
class Step:
    """One finished step of an algorithm, as `progress=` receives it.

    Attributes:
        algorithm: Such as "components".
        stage: Such as "shrink", "contract" or "finish".
        round: How many steps of this stage the call has made, this one included.
        edges_left: The edges still to be worked on, or None where that is not known.
        seconds: How long this step took.
        sent_bytes: What the copies of the vertices sent each other in a round on edge parts; else None.
    """

    algorithm: str
    stage: str
    round: int
    edges_left: int | None = None
    seconds: float = 0.0
    sent_bytes: int | None = None

    def __str__(self) -> str:
        left = "" if self.edges_left is None else f", {self.edges_left:,} edges left"
        return f"{self.algorithm}: {self.stage} {self.round} took {self.seconds:.1f} s{left}"


# A callable gets each step. None shows a bar in terminals and notebooks, True anywhere, False nowhere.
Progress: TypeAlias = Callable[[Step], object] | bool | None


def is_watched() -> bool:
    """Whether a person is likely to be looking: in a terminal or a notebook."""
    ipython = sys.modules.get("IPython")  # pyspark imports it wherever it is installed, so ask for the kernel
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


class Bar:
    """A line on standard error that follows the steps of one call and vanishes at its end."""

    def __init__(self, algorithm: str) -> None:
        from tqdm import tqdm

        self._line: Any = tqdm(desc=algorithm, leave=False, bar_format="{desc} [step {n}, {elapsed}]")

    def __call__(self, step: Step) -> None:
        self._line.update()
        self._line.set_description_str(str(step))

    def close(self) -> None:
        self._line.close()
