"""Job files: `--config FILE` holds, as TOML, whatever a command's flags and arguments can."""

import codecs
import difflib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from graphkit.errors import InputError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib


def config_option(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--config FILE` to a command. The file's values become the defaults, so flags win."""
    return click.option(
        "--config",
        metavar="FILE",
        is_eager=True,
        expose_value=False,
        callback=_apply,
        help="A TOML job file that holds options and arguments; flags override it.",
    )(command)


def _apply(context: click.Context, _: click.Parameter, path: str | None) -> None:
    if path is None or context.resilient_parsing:
        return
    parameters = _parameters_by_key(context.command)
    defaults = {}
    for written, value in _load(path).items():
        parameter = parameters.get(written.replace("-", "_"))
        if parameter is None:
            raise InputError(f"{path}: unknown key {written!r}; {_suggestion(written, list(parameters))}")
        if parameter.name in defaults:
            raise InputError(f"{path}: {written!r} is set twice; keep one")
        defaults[str(parameter.name)] = _as_typed(value, parameter, f"{path}: {written}")
    context.default_map = {**(context.default_map or {}), **defaults}


def _load(path: str) -> dict[str, Any]:
    try:
        data = Path(path).expanduser().read_bytes()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as error:
        raise InputError(f"cannot open the job file {path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8; save the job file as UTF-8") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}; write each line as key = value, with text in 'quotes'"
        ) from error


def _parameters_by_key(command: click.Command) -> dict[str, click.Parameter]:
    """Keys are what `--help` shows, never Python names, so that job files outlive the code."""
    keys = {}
    for parameter in command.params:
        if isinstance(parameter, click.Argument):
            names = [parameter.human_readable_name.strip("[].").lower()]
        else:
            names = [flag[2:] for flag in parameter.opts if flag.startswith("--")]
        keys.update({name.replace("-", "_"): parameter for name in names if parameter.expose_value})
    return keys


def _suggestion(written: str, keys: list[str]) -> str:
    close = difflib.get_close_matches(written.lower(), keys, n=1, cutoff=0.75)
    return f"did you mean {close[0]!r}?" if close else f"this command takes {', '.join(sorted(keys))}"


def _as_typed(value: Any, parameter: click.Parameter, place: str) -> Any:
    """The value as it would be typed after its flag, so that it meets the same checks."""
    if getattr(parameter, "is_flag", False):
        if not isinstance(value, bool):
            raise InputError(f"{place} must be true or false, not {value!r}")
        return value
    items = value if isinstance(value, list) else [value]
    if any(isinstance(item, bool | dict | list) for item in items):
        raise InputError(f"{place} must be text, a number or a list of them, not {value!r}")
    words = [str(item) for item in items]
    return words if parameter.multiple or parameter.nargs != 1 else ",".join(words)
