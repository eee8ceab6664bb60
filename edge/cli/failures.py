"""Putting a failure in one line that says what to do."""

from ..errors import InputError

# The modules that each of the package's extras brings.
EXTRAS = {
    "reference": ("scipy",),
    "train": ("sklearn", "skl2onnx", "onnx", "onnxruntime", "hmmlearn", "timescoring", "matplotlib", "threadpoolctl"),
    "network": ("torch",),
    "device": ("intelhex", "monocypher"),
    "radio": ("bleak", "bumble"),
    "cluster": ("distributed", "dask"),
    "headsets": ("brainflow", "pylsl"),
    "mne": ("mne",),
    "review": ("aiohttp",),
}

TRAINING_COMMANDS = ("train", "evaluate", "import", "features")


def _install_advice(module: str, command: str) -> str | None:
    extra = next((extra for extra, modules in EXTRAS.items() if module in modules), None)
    if extra is None:
        return None
    if extra == "reference" and command in TRAINING_COMMANDS:
        extra = "train"  # SciPy is only the first of several that these commands would miss
    return f"this needs {module}, which is not installed. Run: pip install 'neoedge[{extra}]'"


def explain(error: Exception, command: str) -> str | None:
    """One line for what a user can mend; None for a fault of ours, which deserves its traceback."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ModuleNotFoundError):
        top_module, _, _ = (error.name or "").partition(".")
        return _install_advice(top_module, command)
    if isinstance(error, OSError):
        cause = f"{error.filename or 'writing'}: {error.strerror or error}"
        return f"{cause}. Check the path, its permissions and the free space."
    if hasattr(error, "format_message"):  # a usage error, whose class differs between releases of Typer
        return f"{error.format_message()} See --help."
    return None
