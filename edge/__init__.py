"""Newborn EEG analysis as one streaming engine.

The names in `__all__` here, in `neoedge.kernels`, `neoedge.kernels.reference`, `neoedge.export` and
`neoedge.bench` are the public interface. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .analysis import Analysis, analyze
    from .batch import analyze_batch
    from .feature_table import qeeg
    from .findings.finding import Event
    from .inspection import inspect
    from .live.device.checking import health
    from .live.downloading import download
    from .live.listening import listen
    from .live.monitoring import monitor
    from .review.reviewing import serve_review
    from .simulator import simulate

__all__ = [
    "Analysis",
    "Event",
    "InputError",
    "analyze",
    "analyze_batch",
    "download",
    "health",
    "inspect",
    "listen",
    "monitor",
    "qeeg",
    "serve_review",
    "simulate",
]

# Loaded on first use, so that each command starts with only what it needs.
_HOMES = {
    "Analysis": "analysis",
    "analyze": "analysis",
    "analyze_batch": "batch",
    "download": "live.downloading",
    "Event": "findings.finding",
    "health": "live.device.checking",
    "inspect": "inspection",
    "listen": "live.listening",
    "monitor": "live.monitoring",
    "qeeg": "feature_table",
    "serve_review": "review.reviewing",
    "simulate": "simulator",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
