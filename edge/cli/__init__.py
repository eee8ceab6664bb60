"""The command line. Each command is a thin layer over a Python function, loaded only when it is called."""

import io
import os
import sys
import warnings

import typer

from ..errors import InputError
from . import cot, device, workstation
from .console import say

EXTRAS = {
    "reference": ("scipy",),
    "train": ("sklearn", "onnx", "onnxruntime", "hmmlearn", "timescoring", "matplotlib", "threadpoolctl"),
    "device": ("intelhex",),
    "cluster": ("distributed", "dask"),
    "headsets": ("brainflow", "pylsl"),
    "mne": ("mne",),
}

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


def _explain(error: Exception) -> str | None:
    """One line for what a user can mend; None for a fault of ours, which deserves its traceback."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ModuleNotFoundError):
        module = (error.name or "").partition(".")[0]
        extra = next((extra for extra, modules in EXTRAS.items() if module in modules), None)
        extra = (
            "train"
            if extra == "reference" and {"train", "evaluate", "import", "features"} & set(sys.argv[1:2])
            else extra
        )
        return extra and f"this needs {module}, which is not installed. Run: pip install 'neoedge[{extra}]'"
    if isinstance(error, OSError):
        cause = f"{error.filename or 'writing'}: {error.strerror or error}"
        return f"{cause}. Check the path, its permissions and the free space."
    usage = getattr(error, "format_message", None)
    return usage and f"{usage()} See --help."


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")  # whatever the locale, as JSON must be
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    try:
        code = app(standalone_mode=False)
    except BrokenPipeError:  # the reader of our output has left
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = 141
    except typer.Abort:
        code = 130
    except Exception as error:
        if (line := _explain(error)) is None:
            raise
        say(f"neoedge: {line}")
        code = 2
    sys.exit(code if isinstance(code, int) else 0)
