"""What every format's reader returns, and the checks that several share."""

from dataclasses import dataclass

from pyspark.sql import DataFrame

from graphkit.errors import InputError


@dataclass(frozen=True)
class Parsed:
    edges: DataFrame
    vertices: DataFrame | None = None


def check_size(path: str, found: int, declared: int, what: str, *, exact: bool = True) -> None:
    """A file must hold as many rows as it declares; without `exact`, it may hold more."""
    if found < declared:
        raise InputError(
            f"{path} is cut short: it declares {declared:,} {what} but holds {found:,}; "
            "fetch it again, or correct the line that gives its size"
        )
    if exact and found > declared:
        raise InputError(
            f"{path} declares {declared:,} {what} but holds {found:,}; correct the line that gives its size"
        )
