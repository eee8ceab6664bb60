"""The machine that a benchmark ran on."""

import os
import platform
import re
from pathlib import Path

import numpy as np

from ..kernels import builds
from ..version import __version__


def _text(path: Path) -> str:
    """Empty if this machine has no such file."""
    try:
        return path.read_text(errors="replace").strip("\0\n ")
    except OSError:
        return ""


def _processor(root: Path) -> str:
    named = re.search(r"^model name\s*: (?P<name>.*)", _text(root / "proc/cpuinfo"), re.MULTILINE)
    return named["name"] if named else platform.processor()


def _temperature_c(root: Path) -> float | None:
    millidegrees = _text(root / "sys/class/thermal/thermal_zone0/temp")
    return int(millidegrees) / 1000 if millidegrees else None


def _is_throttled(root: Path) -> bool | None:
    """Whether a Raspberry Pi has been slowed by heat or a weak supply since it started."""
    path = next(root.glob("sys/devices/platform/soc*/*firmware/get_throttled"), None)
    flags = _text(path) if path else ""
    return int(flags, 16) != 0 if flags else None


def describe_machine(root: Path = Path("/")) -> dict[str, object]:
    """`root` is where proc/ and sys/ are."""
    machine: dict[str, object] = {
        "processor": _processor(root),
        "architecture": platform.machine(),
        "cores": os.cpu_count(),
        "system": platform.system(),
        "python": platform.python_version(),
        "numpy": np.__version__,
        "neoedge": __version__,
        "build": builds.name,
    }
    model = _text(root / "proc/device-tree/model")
    if "Raspberry Pi" in model:
        machine.update(model=model, temperature_c=_temperature_c(root), throttled=_is_throttled(root))
    return machine
