"""The options of one Louvain run, checked once."""

from dataclasses import dataclass

import numpy as np

from graphkit.runtime.failures import require_choice, require_integer, require_number

METHODS = ("leiden", "vite")
EARLY_TERMINATIONS = ("et", "etc")

_THRESHOLD_CYCLE = (1e-3,) * 3 + (1e-4,) * 4 + (1e-5,) * 3 + (1e-6,) * 3


@dataclass(frozen=True)
class Settings:
    """See `graphkit.louvain` for the meaning of each but the last."""

    method: str = "leiden"
    resolution: float = 1.0
    threshold: float = 1e-6
    threshold_cycling: bool = False
    early_termination: str | None = None
    alpha: float = 0.25
    colors: int | None = None
    colored_fraction: float | None = None
    seed: int = 0
    # The default method compacts after this many distributed sweeps: a smaller graph gains more from a round than
    # a longer phase does, and the polish mends the vertices that were merged too soon.
    sweeps: int = 6

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        if self.early_termination is not None:
            require_choice("early_termination", self.early_termination, EARLY_TERMINATIONS)
        check_resolution(self.resolution)
        require_number("threshold", self.threshold, lambda value: value >= 0, "a number, 0 or more")
        require_number("alpha", self.alpha, lambda value: 0 <= value <= 1, "a number from 0 to 1")
        require_integer("seed", self.seed)
        if self.colors is not None:
            require_integer("colors", self.colors, 1)
        if self.colored_fraction is not None:
            wanted = "a number above 0 and at most 1"
            require_number("colored_fraction", self.colored_fraction, lambda value: 0 < value <= 1, wanted)

    @property
    def refined(self) -> bool:
        """Whether the steps that go beyond Vite are on."""
        return self.method == "leiden"

    @property
    def colored(self) -> bool:
        """Whether vertices move one colour class at a time."""
        return self.colors is not None or self.colored_fraction is not None

    def phase_threshold(self, phase: int) -> float:
        """The gain in modularity at or below which a phase (counted from 0) ends."""
        return _THRESHOLD_CYCLE[phase % len(_THRESHOLD_CYCLE)] if self.threshold_cycling else self.threshold

    def generator(self, *stream: int) -> np.random.Generator:
        """Random numbers that depend on the seed and on `stream` alone."""
        return np.random.default_rng([int(self.seed) % 2**64, *stream])


def check_resolution(resolution: float) -> None:
    """Raise unless `resolution` can weigh the expected edges in modularity."""
    require_number("resolution", resolution, lambda value: 0 <= value <= 1e100, "a number from 0 to 1e100")
