"""Supervectors of the EEG and of heart rate variability (Ahmed), which three recipes share.

A mixture of Gaussians is fitted to all windows. A run of windows pulls its means their way, and the shifts,
laid end to end, are the run's supervector.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sklearn.decomposition import PCA

from ...kernels.graph import Array
from ...kernels.stages.faults import Fault
from ...kernels.stages.variability import HEART12
from ...models import steps
from ...models.front_end import ECG, QUALITY, SLOW_EEG
from ...models.step import Step
from ..data.examples import Example
from ..data.labels import Target
from ..fitting.as_steps import as_steps
from ..fitting.classifier import Classifier, transformed, transformed_step
from ..fitting.classifiers import pairwise
from ..fitting.estimators import BoxCox, Columns, Estimator, Merged, logarithms, standardiser
from ..fitting.mixtures import fitted_mixture, mixture_of
from ..fitting.sampling import Rows, any_rows, labelled_rows
from ..fitting.selection import column_aucs, select
from ..fitting.svm import linear_machine, rbf_machine
from .grades import MILD_OR_WORSE
from .options import Options
from .set_of_55 import LOG_OF_55, set_of_55

ON_SUPERVECTORS = "svm"
MIXTURE_ALONE = "gmm"  # this and the next are the baselines, which classify single windows
MACHINE_ALONE = "svm-alone"
GRADERS = (ON_SUPERVECTORS, MIXTURE_ALONE, MACHINE_ALONE)
COMPONENTS_ALONE = 4  # for each class
MOST_ROWS_ALONE = 600  # for each pair of classes
LEAST_OWN_AUC = 0.6  # for a feature of the heart to be kept

# A narrower band gives a QRS two lobes of one size, and a beat's place then hops between them.
HEART_BEATS = steps.beats(steps.qrs(steps.band(ECG, rate_hz=256, low_hz=5, high_hz=40, order=1)))


@dataclass(frozen=True)
class Modality:
    features: Step
    log: BoxCox
    kept_variance: float | None  # the share that the PCA keeps, or None for all
    components: int
    run: int  # in windows, as is the hop
    hop: int
    columns: Sequence[int] | None = None  # of the features, unless all are used


BRAIN_FEATURES = set_of_55(SLOW_EEG, QUALITY, least_fault=Fault.HIGH_AMPLITUDE)
BRAIN = Modality(BRAIN_FEATURES, LOG_OF_55, kept_variance=0.98, components=4, run=20, hop=15)
HEART = Modality(
    steps.variability(HEART_BEATS),
    logarithms([name not in ("mean", "skewness", "entropy") for name in HEART12]),
    kept_variance=None,
    components=2,
    run=7,
    hop=1,
)


def selected_heart(examples: Sequence[Example], options: Options) -> Modality:
    """Ahmed keeps each feature that tells mild from worse by itself, and the mean interval in any case."""
    rows = graded_rows(examples, options, HEART.features, MILD_OR_WORSE)
    x = HEART.log.transform(rows.x)
    if options.select:
        return replace(HEART, columns=list(select(options.select, x, rows.y, rows.subjects, options.new_rng())))
    aucs = column_aucs(x, rows.y == 1)
    telling = np.flatnonzero(np.maximum(aucs, 1 - aucs) > LEAST_OWN_AUC).tolist()
    return replace(HEART, columns=sorted({*telling, HEART12.index("mean")}))


def heart_features(heart: Modality) -> list[str]:
    return [HEART12[column] for column in heart.columns or ()]


def fit_projection(examples: Sequence[Example], options: Options, modality: Modality) -> tuple[list[Estimator], Array]:
    """What standardises and reduces the features, and the rows that it was fitted on."""
    raw = any_rows(examples, modality.features, options.new_rng(), most_each=300)
    projection = [modality.log, standardiser(modality.log.transform(raw))]
    if modality.columns:
        projection.append(Columns(modality.columns))
    projection.append(PCA(modality.kept_variance, svd_solver="full").fit(transformed(projection, raw)))
    return projection, raw


def fit_supervector(examples: Sequence[Example], options: Options, modality: Modality) -> tuple[Step, Classifier]:
    """The supervector, and the mixture behind it."""
    projection, raw = fit_projection(examples, options, modality)
    projected = transformed(projection, raw)
    mixture = fitted_mixture(projected, modality.components, options.seed)
    x = transformed_step(projection, modality.features)
    supervector = steps.supervector(
        x,
        as_steps(mixture, x),
        mixture.means_,
        mixture.covariances_,
        mixture.weights_,
        run=modality.run,
        hop=modality.hop,
        relevance=options.relevance,
    )
    return supervector, Classifier(mixture, projected).after(projection, raw)


def graded_rows(examples: Sequence[Example], options: Options, features: Step, target: Target) -> Rows:
    return labelled_rows(examples, features, target, options.new_rng(), most_each=150)


def _mixture_alone(rows: Rows, seed: int) -> Merged:
    """A mixture for each class. The class's probability is that of its components among all."""
    mixtures = [fitted_mixture(rows.x[rows.y == label], COMPONENTS_ALONE, seed) for label in np.unique(rows.y)]
    together = mixture_of(
        means=np.concatenate([mixture.means_ for mixture in mixtures]),
        variances=np.concatenate([mixture.covariances_ for mixture in mixtures]),
        priors=np.concatenate([mixture.weights_ for mixture in mixtures]) / len(mixtures),
    )
    membership = np.repeat(np.eye(len(mixtures)), [mixture.n_components for mixture in mixtures], axis=1)
    return Merged(together, membership)


@dataclass(frozen=True)
class Grader:
    x: Step  # what its classifier reads
    classifiers: Sequence[Classifier]  # its own, and then the mixture behind a supervector
    classes: Sequence[str]

    @property
    def of_each_channel(self) -> Step:
        """The probability of each class."""
        return self.classifiers[0].probability(self.x)


def fit_grader(examples: Sequence[Example], options: Options, modality: Modality, target: Target) -> Grader:
    """One of GRADERS."""
    if options.classifier == ON_SUPERVECTORS:
        x, mixture = fit_supervector(examples, options, modality)
        further = [mixture]
    else:
        projection, _ = fit_projection(examples, options, modality)
        x = transformed_step(projection, modality.features)
        further = []
    rows, classes = graded_rows(examples, options, x, target).counted_from_zero(target.classes)
    rng = options.new_rng()
    estimator: Estimator
    if options.classifier == MIXTURE_ALONE:
        estimator = _mixture_alone(rows, options.seed)
    elif options.classifier == MACHINE_ALONE:
        estimator = pairwise(rows, lambda pair: rbf_machine(pair.at_most(MOST_ROWS_ALONE, rng), rng).estimator)
    else:
        estimator = pairwise(rows, linear_machine)
    return Grader(x, [Classifier(estimator, rows.x), *further], classes)


def fit_severity(examples: Sequence[Example], options: Options, supervector: Step) -> tuple[Step, Classifier]:
    """The probabilities of mild and worse, in the mean over the channels, and their classifier."""
    rows = graded_rows(examples, options, supervector, MILD_OR_WORSE)
    classifier = Classifier(pairwise(rows, linear_machine), rows.x)
    return steps.across(classifier.probability(supervector), "mean"), classifier
