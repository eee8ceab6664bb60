"""The ROC curve and the confusion matrix of an evaluation."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...errors import InputError
from ...files import replacing


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: end the plot's name in .png, .svg or .pdf.")


def plot_scores(result: Mapping[str, Any], path: Path) -> None:
    panels = 1 + ("roc" in result)
    figure = Figure((5 * panels, 4.8), layout="constrained")
    axes = figure.subplots(1, panels, squeeze=False)[0]
    data = "simulated EEG" if result["simulated"] else "recorded EEG"
    figure.suptitle(
        f"{result['recipe']} ({result['classifier']})\n{result['subjects']} subjects, {data}, {result['method']}"
    )
    counts, places = np.array(result["confusion"]), range(len(result["classes"]))
    shares = counts / np.maximum(1, counts.sum(axis=1, keepdims=True))
    axes[0].imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(counts):
        axes[0].text(
            column, row, count, ha="center", va="center", color="white" if shares[row, column] > 0.5 else "black"
        )
    axes[0].set_xticks(places, result["classes"], rotation=30, ha="right")
    axes[0].set(yticks=places, yticklabels=result["classes"], xlabel="model", ylabel="labels")
    if "roc" in result:
        axes[1].plot(*np.transpose(result["roc"]), label=f"AUC {result['auc']:.3f}")
        axes[1].plot([0, 1], [0, 1], ":", color="grey")
        axes[1].set(xlabel="1 − specificity", ylabel="sensitivity", aspect=1)
        axes[1].legend(loc="lower right")
    with replacing(path) as (draft,):
        figure.savefig(draft, dpi=130)
