"""Options that commands share, and how results and messages are printed."""

import re
import sys
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..files import as_json

Channels = Annotated[str | None, Option(help="Such as C3-P3,C4-P4, or `all` for the full bipolar montage.")]
Rate = Annotated[float | None, Option("--rate", metavar="HZ", help="The sampling rate, where the file states none.")]
Units = Annotated[str | None, Option(help="V, mV or uV, where the file states none or a wrong one.")]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Models = Annotated[list[Path] | None, Option("--model", help="An ONNX model or a device image. May be repeated.")]
Jobs = Annotated[int, Option(help="Tasks at once on this machine; -1 for every core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run the tasks on.")]


def export_package() -> Any:
    """By name, and only when one of its commands is called: imports go from there to here."""
    return import_module("neoedge.export")


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def _flat(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_flat(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flat, value)) + "]"
    return "unknown" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)


def _lines(result: Mapping[str, Any], indent: str = "") -> Iterator[str]:
    for key, value in result.items():
        if len(flat := _flat(value)) <= 100 - len(indent) or not isinstance(value, Mapping | list):
            yield from [f"{indent}{key}: {flat}"] * (value not in ([], {}))
        elif isinstance(value, Mapping):
            yield from (f"{indent}{key}:", *_lines(value, indent + "  "))
        else:
            yield from (f"{indent}{key}:", *(f"{indent}  {_flat(item)}" for item in value))


def show(result: Mapping[str, Any], json: bool, hidden: tuple[str, ...] = ()) -> None:
    shown = {key: value for key, value in result.items() if key not in hidden}
    print(as_json(result) if json else "".join(f"{printable(line)}\n" for line in _lines(shown)), end="")
