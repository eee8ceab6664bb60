"""The command line. Each command is a thin layer over a Python function, loaded only when it is called."""

import io
import os
import sys
import warnings

import typer

from . import cot, device, workstation
from .console import EXIT_BAD_INPUT, say
from .failures import explain

# As a shell reports them: 128 and the signal's number.
EXIT_INTERRUPTED = 130
EXIT_BROKEN_PIPE = 141

app = typer.Typer(
    help="Newborn EEG analysis for one- and two-channel monitors. A research tool, not a medical device.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(cot.app)
app.add_typer(workstation.app)
app.add_typer(device.app)


@app.callback(invoke_without_command=True)
def _start(context: typer.Context, version: bool = typer.Option(False, "--version", help="Show the version.")) -> None:
    if version:
        from ..kernels import builds
        from ..version import __version__

        print(f"neoedge {__version__} ({builds.name} build)")
    elif context.invoked_subcommand is None:
        print(context.get_help())


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say(f"warning: {message}")


def _run() -> int:
    """Run the command that `sys.argv` names. Returns the exit code."""
    try:
        code = app(standalone_mode=False)  # errors come to us, and the code of a `typer.Exit` is returned
    except BrokenPipeError:
        # The reader of our output has left. Python flushes it once more as it exits, which must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_BROKEN_PIPE
    except typer.Abort:
        return EXIT_INTERRUPTED
    except Exception as error:
        line = explain(error, command=sys.argv[1] if len(sys.argv) > 1 else "")
        if line is None:
            raise
        say(f"neoedge: {line}")
        return EXIT_BAD_INPUT
    return code if isinstance(code, int) else 0


def _fill_closed_descriptors() -> None:
    """A file that we open would otherwise get the number of a closed standard stream, and with it our messages."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)


def main() -> None:
    _fill_closed_descriptors()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")  # whatever the locale, as JSON must be
    warnings.showwarning = _show_warning
    sys.exit(_run())
