"""From the attributes of ONNX's TreeEnsembleClassifier to the step `trees`."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...models import steps
from ...models.step import Step

# By a node's mode: whether its true branch is the lower, and whether its own value belongs to the lower.
MODES = {
    b"BRANCH_LEQ": (True, True),
    b"BRANCH_LT": (True, False),
    b"BRANCH_GT": (False, True),
    b"BRANCH_GTE": (False, False),
}


def score_of(x: Step, class_id: int, about: Mapping[str, Any]) -> Step:
    """The sum of that class's weights. Raises LookupError on a tree that it cannot run."""
    weights: dict[tuple[int, int], float] = defaultdict(float)
    for tree, node, own, weight in zip(
        *(about[f"class_{x}"] for x in ("treeids", "nodeids", "ids", "weights")), strict=True
    ):
        weights[tree, node] += weight * (own == class_id)
    names = ("treeids", "nodeids", "modes", "featureids", "values", "truenodeids", "falsenodeids")
    nodes = {(tree, node): rest for tree, node, *rest in zip(*(about[f"nodes_{x}"] for x in names), strict=True)}
    firsts = dict(reversed(nodes.keys()))  # each tree's root is listed first
    roots: list[int] = []
    rows: list[list[float]] = []  # a column, a value, and the upper branch
    for tree, root in sorted(firsts.items()):
        roots.append(len(rows))
        waiting: list[tuple[int, list[float]]] = [(root, [])]  # each with the split whose upper branch it is
        while waiting:
            node, split = waiting.pop()
            split[2:] = [len(rows)]
            mode, column, value, if_true, if_false = nodes.pop((tree, node))  # so a circle ends in an error
            if mode == b"LEAF":
                rows.append([-1, weights[tree, node], 0])
                continue
            true_is_lower, value_is_lower = MODES[mode]
            lower, upper = (if_true, if_false) if true_is_lower else (if_false, if_true)
            rows.append(
                [column, value if value_is_lower else float(np.nextafter(np.float32(value), -np.float32("inf"))), 0]
            )
            waiting += [(upper, rows[-1]), (lower, [])]
    columns, values, uppers = np.array(rows, float).T
    return steps.trees(x, np.array(roots, float), columns, np.clip(values, -3e38, 3e38), uppers)
