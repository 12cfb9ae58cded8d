"""The `graphkit` command."""

from graphkit.cli.entry import main

__all__ = ["main"]
