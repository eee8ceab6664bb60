"""The machine that a benchmark ran on."""

import os
import platform
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..kernels import builds
from ..version import __version__


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip("\0\n ")
    except OSError:
        return ""


def describe_machine(root: Path = Path("/")) -> dict[str, Any]:
    processor = re.search(r"^model name\s*: (.*)", _text(root / "proc/cpuinfo"), re.MULTILINE)
    machine = {
        "processor": processor[1] if processor else platform.processor(),
        "architecture": platform.machine(),
        "cores": os.cpu_count(),
        "system": platform.system(),
        "python": platform.python_version(),
        "numpy": np.__version__,
        "neoedge": __version__,
        "build": builds.name,
    }
    if "Raspberry Pi" in (model := _text(root / "proc/device-tree/model")):
        millidegrees = _text(root / "sys/class/thermal/thermal_zone0/temp")
        flags = next((_text(path) for path in root.glob("sys/devices/platform/soc*/*firmware/get_throttled")), "")
        temperature_c = int(millidegrees) / 1000 if millidegrees else None
        return {
            **machine,
            "model": model,
            "temperature_c": temperature_c,
            "throttled": int(flags, 16) != 0 if flags else None,
        }
    return machine
