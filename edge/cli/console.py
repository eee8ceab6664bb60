"""How a command answers: results on standard output, messages on standard error, and its exit code."""

import re
import sys
from collections.abc import Iterator, Mapping

from ..files import as_json, readable

EXIT_DIFFERENT = 1  # `verify` found a difference
EXIT_BAD_INPUT = 2
LINE_CHARACTERS = 100  # a longer mapping or list is spread over several lines


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", readable(text))


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def _on_one_line(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(
            f"{key} ({_on_one_line(item)})" if isinstance(item, Mapping) else f"{key} {_on_one_line(item)}"
            for key, item in value.items()
            if item != ""
        )
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_on_one_line, value)) + "]"
    if isinstance(value, float):
        return f"{value:.8g}"
    return "unknown" if value is None else str(value)


def _lines(result: Mapping[str, object], indent: str = "") -> Iterator[str]:
    for key, value in result.items():
        if value in ([], {}):
            continue
        text = _on_one_line(value)
        is_long = len(indent) + len(text) > LINE_CHARACTERS
        if is_long and isinstance(value, Mapping):
            yield f"{indent}{key}:"
            yield from _lines(value, indent + "  ")
        elif is_long and isinstance(value, list):
            yield f"{indent}{key}:"
            for item in value:
                yield f"{indent}  {_on_one_line(item)}"
        else:
            yield f"{indent}{key}: {text}"


def print_json(result: object) -> None:
    print(as_json(result), end="")


def show(result: Mapping[str, object], json: bool, hidden: tuple[str, ...] = ()) -> None:
    """Print a result as JSON, or as plain lines without the `hidden` keys."""
    if json:
        print_json(result)
        return
    for line in _lines({key: value for key, value in result.items() if key not in hidden}):
        print(printable(line))
