"""Part of the build: make Cython's C single precision, and cut the device's C out of it."""

from .cython_output import single_precision
from .device import device_source

__all__ = ["device_source", "single_precision"]
