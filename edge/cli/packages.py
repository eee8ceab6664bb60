"""The packages above this one. Imports go from there to here, so a command loads them by name when it is called."""

from importlib import import_module
from types import ModuleType


def export_package() -> ModuleType:
    return import_module("neoedge.export")


def bench_package() -> ModuleType:
    return import_module("neoedge.bench")


def bench_output() -> ModuleType:
    return import_module("neoedge.bench.output")
