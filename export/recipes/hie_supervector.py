"""HIE grades from supervectors of the EEG, with the two baselines that classify single windows (Ahmed)."""

from collections.abc import Sequence

import numpy as np

from ...kernels.stages.set55 import SET55
from ...models import roles, steps
from ...models.roles import ModelOutput
from ...models.step import Step
from ..data.examples import Example
from ..fitting.as_steps import linear, pair_odds
from ..fitting.classifier import Classifier, transformed_step
from ..fitting.classifiers import pairwise
from ..fitting.estimators import Merged, Pairwise
from ..fitting.mixtures import fitted_mixture, mixture_of
from ..fitting.sampling import Rows
from ..fitting.svm import linear_machine
from .grades import GRADES
from .options import Options
from .recipe import Fit, Outputs, Recipe
from .supervectors import BRAIN, fit_projection, fit_supervector, graded_rows

ON_SUPERVECTORS = "svm"
MIXTURE_ALONE = "gmm"


def _mixture_alone(rows: Rows, seed: int) -> Merged:
    """A mixture for each grade. The grade's probability is that of its components among all."""
    mixtures = [fitted_mixture(rows.x[rows.y == grade], BRAIN.components, seed) for grade in np.unique(rows.y)]
    together = mixture_of(
        means=np.concatenate([mixture.means_ for mixture in mixtures]),
        variances=np.concatenate([mixture.covariances_ for mixture in mixtures]),
        priors=np.concatenate([mixture.weights_ for mixture in mixtures]) / len(mixtures),
    )
    membership = np.repeat(np.eye(len(mixtures)), [mixture.n_components for mixture in mixtures], axis=1)
    return Merged(together, membership)


def _votes(machines: Pairwise, x: Step) -> Outputs:
    """Each channel's frame votes for the grade that wins most pairs."""
    first_wins = steps.threshold(pair_odds(machines, x), level=0.0)
    # A row for each grade and a column for each pair. A grade wins as the first when that is 1, as the second when 0.
    is_first = np.eye(machines.class_count)[:, machines.pairs[:, 0]]
    is_second = np.eye(machines.class_count)[:, machines.pairs[:, 1]]
    wins = linear(first_wins, is_first - is_second, bias=is_second.sum(axis=1))
    return {
        ModelOutput.VOTES: steps.across(steps.winner(wins, one_hot=True), "mean"),
        ModelOutput.PAIRS: steps.across(first_wins, "mean"),
    }


def fit(examples: Sequence[Example], options: Options) -> Fit:
    if options.classifier == ON_SUPERVECTORS:
        x, mixture = fit_supervector(examples, options, BRAIN)
        further = [mixture]
    else:
        projection, _ = fit_projection(examples, options, BRAIN)
        x = transformed_step(projection, BRAIN.features)
        further = []
    rows, classes = graded_rows(examples, options, x, GRADES).counted_from_zero(GRADES.classes)
    if options.classifier == MIXTURE_ALONE:
        grader = Classifier(_mixture_alone(rows, options.seed), rows.x)
        votes = {}
    else:
        grader = Classifier(pairwise(rows, linear_machine), rows.x)
        votes = _votes(grader.estimator, x)
    outputs: Outputs = {ModelOutput.PROBABILITY: steps.across(grader.probability(x), "mean"), **votes}
    choices = {"decide": options.decide, "least_confidence": options.least_confidence}
    return Fit(outputs, [grader, *further], classes, choices)


RECIPE = Recipe(
    name="hie-supervector",
    role=roles.GRADE,
    target=GRADES,
    classifiers=(ON_SUPERVECTORS, MIXTURE_ALONE, "svm-alone"),
    features=lambda options: [BRAIN.features],
    feature_names=SET55,
    fit=fit,
    options=("decide", "least_confidence", "relevance"),
    least_s=160,
)
