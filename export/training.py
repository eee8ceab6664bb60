"""Training a recipe on a data set, and writing the model."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import PathLike, check_writable
from ..models.card import Card
from ..models.model import Model
from ..parallel import Workers
from .data.examples import Reading
from .onnx.conversion import converted
from .onnx.writing import versions, write_model
from .recipes.catalogue import recipe_named
from .recipes.cohort import Cohort, open_cohort
from .recipes.recipe import Fit
from .scoring.scores import score

CARD_FOLDS = 4


def _card_scores(cohort: Cohort, workers: Workers) -> dict[str, Any]:
    """A quick look on held-out subjects. `evaluate` gives the score to publish."""
    labels = {item.subject: item.label for item in cohort.items}
    subjects = sorted(cohort.subjects, key=labels.__getitem__)  # so that every fold gets some of each label
    folds = [subjects[first::CARD_FOLDS] for first in range(min(CARD_FOLDS, len(subjects)))]
    if len(folds) < 2:
        return {"method": "none: there is one subject"}
    recipe = cohort.recipe
    try:
        answers = cohort.held_out_answers(folds, workers)
        scores = score(answers, recipe.name, recipe.role, recipe.target, cohort.options.seed)
    except InputError as error:
        return {"method": f"none: {error}"}
    method = f"{len(folds)} folds of held-out subjects"
    if cohort.simulated:
        method += ", simulated"
    return {"method": method, "accuracy": scores["accuracy"], "kappa": scores["kappa"], "auc": scores["auc"]}


def _card(cohort: Cohort, fit: Fit, scores: dict[str, Any]) -> Card:
    recipe = cohort.recipe
    taken = (*recipe.options, "seed")
    options = {name: value for name, value in asdict(cohort.options).items() if name in taken and value != ""}
    return Card(
        recipe=recipe.name,
        classifier=cohort.options.classifier,
        role=recipe.role,
        classes=list(fit.classes),
        simulated=cohort.simulated,
        least_s=recipe.least_s,
        choices={**options, "features": list(recipe.feature_names), **fit.choices},
        training={
            "subjects": len(cohort.subjects),
            "recordings": len(cohort.items),
            "hours": round(sum(info.duration_s for info in cohort.infos) / 3600, 2),
            "channels": list(cohort.infos[0].channels),
            "fingerprints": sorted(info.fingerprint for info in cohort.infos),
        },
        scores=scores,
        versions=versions(),
    )


def train(
    recipe: str,
    dataset: PathLike,
    out: PathLike,
    *,
    classifier: str | None = None,
    channels: str | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> dict[str, Any]:
    """Fit a recipe on all of a data set and write the ONNX model. Returns its card.

    `options` are `seed` and the recipe's own. The same data, options and seed give the same file.
    """
    method = recipe_named(recipe)
    workers = Workers(jobs, scheduler, progress)
    chosen = method.options_from(classifier, options)
    check_writable(Path(out))
    needs_labels = chosen.classifier not in method.without_labels
    cohort = open_cohort(
        method, dataset, chosen, Reading(channels, rate_hz, units), method.least_subjects, needs_labels
    )
    cohort.compute_features(workers)
    fit = cohort.fit()
    model = Model(_card(cohort, fit, _card_scores(cohort, workers)), fit.outputs_to_store)
    return write_model(model, [converted(each) for each in fit.classifiers], Path(out))
