"""Supervectors of the EEG and of heart rate variability (Ahmed), which three recipes share.

A mixture of Gaussians is fitted to all windows. A run of windows pulls its means their way, and the shifts,
laid end to end, are the run's supervector.
"""

from collections.abc import Sequence
from dataclasses import dataclass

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
from ..fitting.estimators import BoxCox, Estimator, logarithms, standardiser
from ..fitting.mixtures import fitted_mixture
from ..fitting.sampling import Rows, any_rows, labelled_rows
from ..fitting.svm import linear_machine
from .grades import MILD_OR_WORSE
from .options import Options
from .set_of_55 import LOG_OF_55, set_of_55

HEART_BEATS = steps.beats(steps.qrs(steps.band(ECG, rate_hz=256, low_hz=8, high_hz=28)))


@dataclass(frozen=True)
class Modality:
    """Both give a supervector each minute."""

    features: Step
    log: BoxCox
    kept_variance: float | None  # the share that a PCA keeps, if there is one
    components: int
    run: int  # in windows, as is the hop
    hop: int


BRAIN_FEATURES = set_of_55(SLOW_EEG, QUALITY, least_fault=Fault.HIGH_AMPLITUDE)
BRAIN = Modality(BRAIN_FEATURES, LOG_OF_55, kept_variance=0.98, components=4, run=20, hop=15)
HEART = Modality(
    steps.variability(HEART_BEATS),
    logarithms([name not in ("mean", "skewness", "entropy") for name in HEART12]),
    kept_variance=None,
    components=2,
    run=7,
    hop=2,
)


def fit_projection(examples: Sequence[Example], options: Options, modality: Modality) -> tuple[list[Estimator], Array]:
    """What standardises and reduces the features, and the rows that it was fitted on."""
    raw = any_rows(examples, modality.features, options.new_rng(), most_each=300)
    projection = [modality.log, standardiser(modality.log.transform(raw))]
    if modality.kept_variance:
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


def fit_severity(examples: Sequence[Example], options: Options, supervector: Step) -> tuple[Step, Classifier]:
    """The probabilities of mild and worse, in the mean over the channels, and their classifier."""
    rows = graded_rows(examples, options, supervector, MILD_OR_WORSE)
    classifier = Classifier(pairwise(rows, linear_machine), rows.x)
    return steps.across(classifier.probability(supervector), "mean"), classifier
