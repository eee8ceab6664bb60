"""One row for each stage: from its settings to its ports, options and table."""

from . import classifiers, events, features, front, pooling

__all__ = ["classifiers", "events", "features", "front", "pooling"]
