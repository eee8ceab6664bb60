"""What the detectors of bursts and low-amplitude periods share: log, normalise, choose features, classify."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...kernels.graph import Array
from ...kernels.stages.set22 import SET5, SET22
from ...models import steps
from ...models.front_end import ECG, EEG, usable
from ...models.roles import ModelOutput
from ...models.step import Step
from ...models.two_passes import percentile_scale, recording_range
from ..data.examples import Example
from ..data.labels import Target
from ..fitting.classifier import Classifier, transformed_step
from ..fitting.classifiers import CLASSIFIERS
from ..fitting.estimators import Estimator, Rescale, logarithms
from ..fitting.mixtures import fit_markov
from ..fitting.sampling import any_rows, labelled_rows
from ..fitting.selection import select
from .options import Options
from .recipe import Outputs, only_where_known

MARKOV = "hmm"
# These need no log, nor does the cepstrum, which is one.
BOUNDED_FEATURES = ("entropy", "spectral_edge", "zero_crossings", "centroid", "flatness", "roll_off")
MOST_SELECTION_ROWS = 3000


def filtered(options: Options, rate_hz: int, low_hz: float, high_hz: float) -> Step:
    """The EEG in a method's band, with the ECG cancelled if that is asked for."""
    eeg = steps.band(EEG, rate_hz, low_hz, high_hz)
    return steps.cancel(eeg, steps.band(ECG, rate_hz, low_hz, high_hz)) if options.cancel_ecg else eeg


def of_seconds(signal: Step, high_hz: int, only_five: bool = False) -> Step:
    """Löfhede's 22 features, or the five that come first among them, in the median over the channels."""
    return steps.across(usable(steps.set22(signal, high_hz, only_five)), "median")


def smoothed(features: Step, names: Sequence[str]) -> Step:
    """All but the variance, which marks the edges of a burst."""
    indices = [len(names) + column if name == "variance" else column for column, name in enumerate(names)]
    return steps.join(steps.smooth(features, "mean", window=6, triangular=True), features, indices=indices)


def majority(probability: Step, window: int) -> Step:
    """1 where most frames of the window around are likelier to be the event than not."""
    share = steps.smooth(steps.threshold(probability, level=0.5), "mean", window=window)
    return only_where_known(steps.threshold(share, level=0.5), probability)


def detector_outputs(probability: Step, decision: Step) -> Outputs:
    return {ModelOutput.PROBABILITY: steps.across(probability, "mean"), ModelOutput.DECISION: decision}


@dataclass(frozen=True)
class Detector:
    probability: Step  # of the event, in each frame
    classifier: Classifier
    chosen: Step  # the features that it reads
    columns: Sequence[int]  # where those lie among all
    names: Sequence[str]

    @property
    def choices(self) -> dict[str, object]:
        return {"columns": self.columns, "features": self.names, **self.classifier.choices}


def _scaling(raw: Array, names: Sequence[str]) -> list[Estimator]:
    log = logarithms([name not in BOUNDED_FEATURES and not name.startswith("cepstrum") for name in names])
    return [log, Rescale(*percentile_scale(log.transform(raw)))]


def _normalised(features: Step, scaling: Sequence[Estimator], options: Options) -> Step:
    as_in_training = transformed_step(scaling, features)
    if options.normalise == "running":
        return steps.running_range(as_in_training)
    if options.normalise == "recording":
        return recording_range(as_in_training)
    return as_in_training


def fit_detector(
    examples: Sequence[Example], options: Options, features: Step, names: Sequence[str], target: Target, search: str
) -> Detector:
    """`search` is the method's own way to choose among the features."""
    rng = options.new_rng()
    raw = any_rows(examples, features, rng)
    all_normalised = _normalised(features, _scaling(raw, names), options)
    if options.classifier == MARKOV:
        columns = list(range(len(names)))
        markov = fit_markov([example.traces(all_normalised)[0] for example in examples], rng)
        classifier = Classifier(markov.states, markov.sample)
        classify = markov.fitted_to_each_recording if options.per_recording else markov.probability
    else:
        rows = labelled_rows(examples, all_normalised, target, rng)
        few = rows.at_most(MOST_SELECTION_ROWS, rng)
        search = options.select or search
        # The subsets of the 22 are too many to try, so an exhaustive search keeps to the five.
        searched = few.x[:, : len(SET5)] if search == "exhaustive" and names == SET22 else few.x
        columns = list(select(search, searched, few.y, few.subjects, rng))
        classifier = CLASSIFIERS[options.classifier](rows.with_x(rows.x[:, columns]), rng)
        classify = classifier.probability

    chosen = steps.join(features, indices=columns)
    chosen_names = [names[column] for column in columns]
    scaling = _scaling(raw[:, columns], chosen_names)
    probability = classify(_normalised(chosen, scaling, options))
    if options.normalise == "training":  # the other ways look at more than one frame, which an ONNX graph cannot
        classifier = classifier.after(scaling, raw[:, columns])
    return Detector(probability, classifier, chosen, columns, chosen_names)
