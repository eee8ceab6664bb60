"""Training a recipe on a data set, and writing the model."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..arguments import with_plain_arguments
from ..errors import InputError
from ..files import JsonObject, PathLike, check_writable
from ..models.card import ON_INFANTS, Card, ScoreOnInfants
from ..models.detectors import THRESHOLD
from ..models.loading import load
from ..models.model import Model
from ..parallel import Workers
from .data.examples import Reading
from .fitting.layers import Network
from .onnx.conversion import converted
from .onnx.network import converted_network
from .onnx.writing import versions, write_model
from .recipes.catalogue import recipe_named
from .recipes.cohort import Cohort, open_cohort
from .recipes.options import Options
from .recipes.recipe import Fit, Recipe
from .scoring.scores import score

CARD_FOLDS = 4
SIMULATOR = "simulator:"  # and a number of excerpts, in place of a data set
MOST_EXCERPTS = 100_000  # each takes about 75 kB of memory


def _card_scores(cohort: Cohort, fit: Fit, workers: Workers) -> JsonObject:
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
    rates = scores.rates
    brief: JsonObject = {"method": method, "accuracy": rates["accuracy"], "kappa": rates["kappa"], "auc": rates["auc"]}
    sensitivity, specificity = rates.get("sensitivity"), rates.get("specificity")
    if THRESHOLD in fit.choices and not cohort.simulated and sensitivity is not None and specificity is not None:
        on_infants = ScoreOnInfants(
            infants=scores.scored_subjects,
            channels=len(cohort.infos[0].channels),
            threshold=fit.choices[THRESHOLD],
            sensitivity=sensitivity,
            specificity=specificity,
            auc=rates["auc"],
        )
        brief[ON_INFANTS] = [asdict(on_infants)]
    return brief


def _card(
    recipe: Recipe, options: Options, fit: Fit, simulated: bool, training: JsonObject, scores: JsonObject
) -> Card:
    return replace(recipe.card(options, fit, simulated), training=training, scores=scores, versions=versions())


def _of_cohort(cohort: Cohort, workers: Workers) -> tuple[Fit, Card]:
    cohort.compute_features(workers)
    fit = cohort.fit()
    start = _card_of_start(cohort.options)
    fingerprints = {info.fingerprint for info in cohort.infos}
    seen_before = set(start.training.get("fingerprints", ())) if start else set()
    training = {
        "subjects": len(cohort.subjects),
        "recordings": len(cohort.items),
        "hours": round(sum(info.duration_s for info in cohort.infos) / 3600, 2),
        "channels": list(cohort.infos[0].channels),
        "fingerprints": sorted(fingerprints | seen_before),
    }
    if fingerprints & seen_before:
        scores: JsonObject = {"method": "none: the model that it started from was trained on some of these recordings"}
    else:
        scores = _card_scores(cohort, fit, workers)
    simulated = cohort.simulated or bool(start and start.simulated)
    return fit, _card(cohort.recipe, cohort.options, fit, simulated, training, scores)


def _card_of_start(options: Options) -> Card | None:
    start = load(options.start) if options.start else None
    return start.card if isinstance(start, Model) else None


def _of_simulator(recipe: Recipe, options: Options, count: str, workers: Workers) -> tuple[Fit, Card]:
    if options.classifier not in recipe.on_simulator:
        raise InputError(
            f"{SIMULATOR}{count}: only `seizures --classifier network` trains on that. Write a data set with "
            "`neoedge simulate`."
        )
    if not (count.isascii() and count.isdigit() and 1 <= int(count) <= MOST_EXCERPTS):
        raise InputError(f"{SIMULATOR}{count}: give a number of excerpts up to {MOST_EXCERPTS}, as in {SIMULATOR}2000.")
    made = recipe.on_simulator[options.classifier](int(count), options, workers)
    return made.fit, _card(recipe, options, made.fit, True, made.training, made.scores)


@with_plain_arguments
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
) -> JsonObject:
    """Fit a recipe on all of a data set and write the ONNX model. Returns its card.

    The seizure network also trains on `simulator:N`, which is so many of the simulator's excerpts.
    `options` are `seed` and the recipe's own. The same data, options and seed give the same file.
    """
    method = recipe_named(recipe)
    workers = Workers(jobs, scheduler, progress)
    chosen = method.options_from(classifier, options)
    check_writable(Path(out))
    if str(dataset).startswith(SIMULATOR):
        fit, card = _of_simulator(method, chosen, str(dataset).removeprefix(SIMULATOR), workers)
    else:
        needs_labels = chosen.classifier not in method.without_labels
        reading = Reading(channels, rate_hz, units)
        cohort = open_cohort(method, dataset, chosen, reading, method.least_subjects, needs_labels)
        fit, card = _of_cohort(cohort.with_labels(), workers)
    conversions = [
        converted_network(each) if isinstance(each, Network) else converted(each) for each in fit.classifiers
    ]
    return write_model(Model(card, fit.outputs_to_store), conversions, Path(out))
