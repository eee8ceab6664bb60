"""Seizures: a static SVM, a sequence SVM with a time-warping kernel, and their fusion (Ahmed)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from sklearn.svm import SVC

from ...errors import InputError
from ...kernels.graph import Array
from ...kernels.stages.faults import Fault
from ...kernels.stages.set55 import SET55
from ...models.steps import Step, step
from ...recordings.electrodes import electrodes_of
from ..data.examples import Example, run_steps, transform
from ..data.labels import Target, steady
from ..fitting.classifiers import Head, dense, support_vectors
from ..fitting.sampling import Rows, any_rows, gather
from ..fitting.svm import fit_machine
from .recipe import Choices, Fit, Options, Recipe, standardised
from .supervectors import log_of_55, set55_steps

# Artefact is labelled as no seizure, so that the classifier learns to leave it.
SEIZURES = Target(("other", "seizure"), "seizure", left_out=("unlabelled", "unlabeled"))
RUN, COLLAR = 15, 7
FLASH_KB = {"svm": 256, "dtw": 512, "fusion": 768}
FIRMWARE_KB = 72  # the firmware and the rest of the image
SPREAD = 1 / 3  # the share of the channels that an unlocated seizure is taken to show on


def seizure_features(options: Options, choices: Choices) -> list[Step]:
    """A seizure may well be above 250 µV for long, so that alone does not empty a window. Muscle is the
    classic false detection, so less of it does than elsewhere."""
    return [
        step("faults", "faults", "raw", "notched", muscle_uv=20.0),
        *set55_steps("faults", Fault.MUSCLE.value),
        step("best_quality", "across", "faults", how="least"),
    ]


def deciding(smoothing: int, level: float = 0.5, adaptive: bool = False) -> list[Step]:
    usable = {"level": Fault.MUSCLE.value, "tolerated": 0.5}
    return [
        # Smoothing first: a seizure stays on its channel, where false alarms hop between them.
        step("probability", "smooth", "p", how="mean", window=smoothing),
        step("probability", "across", how="greatest"),
        step("probability", "gate", "probability", "best_quality", **usable),
        step("decision", "above_background", "probability", level=level)
        if adaptive
        else step("decision", "same", "probability"),
        step("decision", "threshold", level=level),
        step("decision", "smooth", how="greatest", window=2 * COLLAR + 1),
        step("decision", "gate", "decision", "best_quality", **usable),
    ]


def _window_labels(each: Example) -> Array:
    """A row for each channel, of the windows whose 8 s the raters all agree on."""
    count = len(each.streams["x"][0].values)
    labels = np.tile(steady(SEIZURES.consensus(each.item, 1, 4 * count), 4, 3)[2::4], (len(each.streams["x"]), 1))
    ends, middles_s = [electrodes_of(label) for label in each.facts.channels], 4 * np.arange(count) + 2
    named = np.zeros(labels.shape, bool)
    for mark in (mark for marks in each.item.marks.values() for mark in marks if mark.trial_type in ("", "seizure")):
        own = [electrodes_of(label) for label in mark.channel.split(",")]
        named[
            np.ix_(
                np.array([pair in own for pair in ends]),
                abs(middles_s - mark.onset_s - mark.duration_s / 2) <= mark.duration_s / 2,
            )
        ] = True
    return np.where((labels == 1) & named.any(axis=0) & ~named, -1, labels)


def _parts(examples: Sequence[Example], labels: Sequence[Array]) -> Iterator[tuple[str, Array, Array]]:
    for each, rows in zip(examples, labels, strict=True):
        for trace, own in zip(each.streams["x"], rows, strict=True):
            yield each.item.subject, trace.values, own


def _located(examples: Sequence[Example], options: Options) -> list[Array]:
    """Labels in which each seizure keeps the channels that a first classifier scores highest."""
    labels, rng = [_window_labels(each) for each in examples], options.rng
    if all(len(rows) == 1 for rows in labels):
        return labels
    few = gather(_parts(examples, labels), rng).at_most(1500, rng)
    first = SVC(class_weight="balanced").fit(few.x, few.y)
    for each, rows in zip(examples, labels, strict=True):
        for (seizure,) in ndimage.find_objects(ndimage.label((rows == 1).any(axis=0))[0]):
            x = np.array(
                [trace.values[seizure][:: 1 + (seizure.stop - seizure.start) // 20] for trace in each.streams["x"]]
            )
            scores = first.decision_function(np.nan_to_num(x.reshape(-1, len(SET55)))).reshape(x.shape[:2])
            scores = np.where(np.isnan(x[..., 0]), -2, scores).mean(axis=1) - 1e3 * (rows[:, seizure] != 1).all(axis=1)
            rows[np.argsort(-scores)[math.ceil(SPREAD * len(rows)) :], seizure] = -1
    return labels


def _runs(frames: Array, labels: Array) -> tuple[Array, Array]:
    """Every fifth run. Its known frames of the middle one's class are stretched to full length, which
    time warping does not see."""
    middles = np.flatnonzero((labels >= 0) & ~np.isnan(frames[:, 0]))[::5]
    middles = middles[:: 1 + len(middles) // 400]
    around = sliding_window_view(
        np.pad(np.where(np.isnan(frames[:, 0]), -1, labels), RUN // 2, constant_values=-1), RUN
    )
    runs = np.empty((len(middles), RUN, frames.shape[1]), np.float32)
    for run, middle in zip(runs, middles, strict=True):
        own = middle - RUN // 2 + np.flatnonzero(around[middle] == labels[middle])
        run[:] = frames[own[np.arange(RUN) * len(own) // RUN]]
    return runs, labels[middles]


def _sequence_machine(rows: Rows, most_vectors: int) -> tuple[list[Step], Head]:
    unit = 1 / (2 * len(SET55))  # of standardised features, the usual squared distance is 1 / unit
    alike = transform([step("k", "warp", "x", runs=rows.x, gamma=unit)], rows.x.reshape(-1, len(SET55)), "native")
    distances = -np.log(alike[RUN // 2 :: RUN].astype(float)) / unit
    distances = (distances + distances.T) / 2
    machine = fit_machine(distances, rows.y, rows.subjects, most_vectors)
    sample = np.exp(-machine.gamma * distances[:, machine.support])
    head = Head([dense(machine.weights, machine.bias, "sigmoid")], machine.scikit_learn, sample, machine.choices)
    head = head.named("warp_kernel", "sequence")
    return [
        step("warp_kernel", "warp", "x", runs=rows.x[machine.support], gamma=np.array(machine.gamma)),
        *head.steps,
    ], head


def _threshold(examples: Sequence[Example], steps: Sequence[Step]) -> float:
    """Halfway from the high end of the training subjects' other time to the middle of their seizures.
    The maximum over many channels lifts every probability, so no fixed level suits all montages."""
    traces = [run_steps(each.streams, steps, ["probability"])["probability"][0] for each in examples]
    scores = np.concatenate([trace.values[:, 0] for trace in traces])
    labels = np.concatenate(
        [SEIZURES.consensus(each.item, 4, len(x.values)) for each, x in zip(examples, traces, strict=True)]
    )
    halfway = (np.nanpercentile(scores[labels == 0], 95) + np.nanmedian(scores[labels == 1])) / 2
    return round(float(np.clip(halfway, 0.5, 0.95)), 3)


def fit_seizures(examples: Sequence[Example], options: Options) -> Fit:
    rng, kind = options.rng, options.classifier
    raw, log = any_rows(examples, "features", rng), log_of_55("features")
    steps = [log, standardised(transform([log], raw))]
    front = list(steps)
    examples = [replace(each, streams=each.streams | run_steps(each.streams, front, ["x"])) for each in examples]
    labels, heads, choices = _located(examples, options), [], {}
    floats = ((options.flash_kb or FLASH_KB[kind]) - FIRMWARE_KB) * 256
    static_floats = {"svm": floats, "dtw": 0, "fusion": floats // 4}[kind]
    most = {
        "static": static_floats // (len(SET55) + 1),
        "sequence": (floats - static_floats) // (RUN * len(SET55) + 1) & ~7,
    }
    if min(most[part] for part in {"svm": ["static"], "dtw": ["sequence"]}.get(kind, most)) < 16:
        raise InputError(f"--flash-kb {options.flash_kb} leaves room for fewer than 16 support vectors. Give more.")
    if kind != "dtw":
        head = support_vectors(gather(_parts(examples, labels), rng), rng, most["static"]).named("x", "static")
        steps, choices["static"] = [*steps, *head.steps], head.choices
        heads.append(head.after(front, raw))
    if kind != "svm":
        runs = gather(((subject, *_runs(x, y)) for subject, x, y in _parts(examples, labels)), rng, most_each=40)
        classify, head = _sequence_machine(runs.at_most(400, rng), most["sequence"])
        steps, choices["sequence"] = [*steps, *classify], head.choices
        heads.append(head)
    fuse = step("p", "mean", *(head.steps[-1].name for head in heads))
    smoothing = 15 if kind == "svm" else 9
    level = options.threshold or _threshold(examples, [*steps[len(front) :], fuse, *deciding(smoothing)])
    decide = deciding(smoothing, level, options.adaptive_threshold)
    return Fit([*steps, fuse, *decide], heads, SEIZURES.classes, {**choices, "threshold": level})


RECIPES = (
    Recipe(
        "seizures",
        "seizures",
        ("svm", "dtw", "fusion"),
        SEIZURES,
        seizure_features,
        fit_seizures,
        SET55,
        gives=("features", "best_quality"),
        decide=deciding(15),
        options=("flash_kb", "threshold", "adaptive_threshold"),
        least_s=12,
        channels="all",
    ),
)
