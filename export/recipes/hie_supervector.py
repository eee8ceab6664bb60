"""HIE grades from supervectors of the EEG, with the two baselines that classify single windows (Ahmed)."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ...kernels.stages.set55 import SET55
from ...models import roles, steps
from ...models.roles import ModelOutput
from ...models.step import Step
from ..data.examples import Example
from ..fitting.as_steps import linear, pair_odds
from ..fitting.estimators import Pairwise
from .grades import GRADES
from .options import Options
from .recipe import Fit, Outputs, Recipe
from .supervectors import BRAIN, GRADERS, ON_SUPERVECTORS, Grader, fit_grader


def _votes(grader: Grader) -> Outputs:
    """Each channel's frame votes for the grade that wins most pairs. Of a mixture's two grades, the likelier wins."""
    count = len(grader.classes)
    # A row for each grade and a column for each pair.
    is_first, is_second = (np.eye(count)[:, grades] for grades in np.transpose(list(combinations(range(count), 2))))
    estimator = grader.classifiers[0].estimator
    if isinstance(estimator, Pairwise):
        leads: Step = pair_odds(estimator, grader.x)
    else:
        leads = linear(grader.of_each_channel, (is_first - is_second).T)
    first_wins = steps.threshold(leads, level=0.0)
    wins = linear(first_wins, is_first - is_second, bias=is_second.sum(axis=1))
    return {
        ModelOutput.VOTES: steps.across(steps.winner(wins, one_hot=True), "mean"),
        ModelOutput.PAIRS: steps.across(first_wins, "mean"),
    }


def fit(examples: Sequence[Example], options: Options) -> Fit:
    grader = fit_grader(examples, options, BRAIN, GRADES)
    outputs: Outputs = {ModelOutput.PROBABILITY: steps.across(grader.of_each_channel, "mean"), **_votes(grader)}
    return Fit(outputs, grader.classifiers, grader.classes)


RECIPE = Recipe(
    name="hie-supervector",
    role=roles.GRADE,
    target=GRADES,
    classifiers=GRADERS,
    features=lambda options: [BRAIN.features],
    candidates=BRAIN.features,
    feature_names=SET55,
    fit=fit,
    options=("decide", "least_confidence"),
    options_of={ON_SUPERVECTORS: ("relevance",)},
    least_s=160,
)
