"""The workstation's side: training, evaluation, ONNX models, device images, firmware and flashing."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .comparison import compare_groups
    from .device.emulating import emulate
    from .device.firmware import build_firmware
    from .device.flashing import flash
    from .device.images import export_image
    from .device.verifying import verify
    from .evaluation import evaluate
    from .features import export_features
    from .importing import import_model
    from .intervention import compare_periods
    from .raters import rater_agreement
    from .training import train

__all__ = [
    "build_firmware",
    "compare_groups",
    "compare_periods",
    "emulate",
    "evaluate",
    "export_features",
    "export_image",
    "flash",
    "import_model",
    "rater_agreement",
    "train",
    "verify",
]

# Loaded on first use, so that flashing a device does not need scikit-learn.
_HOMES = {
    "comparison": ("compare_groups",),
    "device.emulating": ("emulate",),
    "device.firmware": ("build_firmware",),
    "device.flashing": ("flash",),
    "device.images": ("export_image",),
    "device.verifying": ("verify",),
    "evaluation": ("evaluate",),
    "features": ("export_features",),
    "importing": ("import_model",),
    "intervention": ("compare_periods",),
    "raters": ("rater_agreement",),
    "training": ("train",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
