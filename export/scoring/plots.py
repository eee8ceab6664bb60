"""The ROC curve and the confusion matrix of an evaluation, and measures around an intervention."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError
from ...files import check_writable, replacing
from ...kernels.graph import Array
from .course import PERIOD_MINUTES, Course
from .scores import Scores

PANEL_WIDTH_INCHES = 5
PANEL_HEIGHT_INCHES = 4.8


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: end the plot's name in .png, .svg or .pdf.")
    check_writable(path)


def _draw_confusion(axes: Axes, counts: Array, classes: Sequence[str]) -> None:
    """Each cell shows its count, and is shaded by its share of the true class."""
    shares = counts / np.maximum(1, counts.sum(axis=1, keepdims=True))
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.5 else "black"
        axes.text(column, row, str(count), ha="center", va="center", color=colour)
    places = range(len(classes))
    axes.set_xticks(places, classes, rotation=30, ha="right")
    axes.set(yticks=places, yticklabels=classes, xlabel="model", ylabel="labels")


def _draw_roc(axes: Axes, points: Array, auc: float | None) -> None:
    false_positive_rates, sensitivities = points.T
    axes.plot(false_positive_rates, sensitivities, label=f"AUC {auc:.3f}")
    axes.plot([0, 1], [0, 1], ":", color="grey")  # chance
    axes.set(xlabel="1 − specificity", ylabel="sensitivity", aspect=1)
    axes.legend(loc="lower right")


def plot_scores(scores: Scores, title: str, path: Path) -> None:
    """The ROC curve is drawn if there is one."""
    panel_count = 2 if scores.roc else 1
    figure = Figure((PANEL_WIDTH_INCHES * panel_count, PANEL_HEIGHT_INCHES), layout="constrained")
    (panels,) = figure.subplots(1, panel_count, squeeze=False)
    figure.suptitle(title)
    _draw_confusion(panels[0], np.array(scores.confusion), scores.classes)
    if scores.roc:
        _draw_roc(panels[1], np.array(scores.roc), scores.rates["auc"])
    with replacing(path) as (draft,):
        figure.savefig(draft, dpi=130)


def _draw_course(axes: Axes, name: str, course: Course, minutes: Array) -> None:
    axes.plot(*minutes, ".", color="0.7", markersize=3)
    for period in course.periods:
        ends = period.from_intervention_s / 60 + np.array([0, PERIOD_MINUTES])
        low, high = period.interval
        axes.fill_between(ends, low, high, color="C0", alpha=0.25, linewidth=0)
        axes.plot(ends, [period.median] * 2, color="C0")
    low, high = course.change.interval
    verdict = "a change" if course.changed else "no change shown"
    axes.axvline(0, color="C3")
    axes.set_title(
        f"{name}: {course.change.median:+.3g} ({low:+.3g} to {high:+.3g}), {verdict}", loc="left", parse_math=False
    )


def plot_intervention(courses: Mapping[str, Course], minutes: Mapping[str, Array], simulated: bool, path: Path) -> None:
    """By measure. `minutes` has a row of times and a row of values for each."""
    figure = Figure((2 * PANEL_WIDTH_INCHES, 0.8 + 2.2 * len(minutes)), layout="constrained")
    panels = figure.subplots(len(minutes), squeeze=False, sharex=True)[:, 0]
    for axes, (name, course) in zip(panels, courses.items(), strict=True):
        _draw_course(axes, name, course, minutes[name])
    panels[-1].set_xlabel("minutes from the intervention. Dots are minutes, and lines the medians of the periods")
    if simulated:
        figure.suptitle("Simulated EEG")
    with replacing(path) as (draft,):
        figure.savefig(draft, dpi=130)
