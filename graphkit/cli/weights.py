"""The options that choose the weights, for the commands that use them."""

import functools
from collections.abc import Callable
from typing import Any

import click


def weight_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--weight` and `--unweighted` to a command, which gets them as the one option `weight`."""

    @click.option(
        "--weight", default="weight", metavar="COLUMN", help="The column of weights.  [default: weight]"
    )
    @click.option("--unweighted", is_flag=True, help="Ignore any weights.")
    @functools.wraps(command)
    def choose(*arguments: Any, weight: str, unweighted: bool, **options: Any) -> Any:
        return command(*arguments, weight=None if unweighted else weight, **options)

    return choose
