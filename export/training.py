"""Training a recipe on a data set, and writing the model."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import PathLike, check_writable, write_whole
from ..models.model import Card, Model, read_model
from ..models.steps import needed_for
from ..parallel import Workers
from .data.examples import Reading
from .evaluation import held_out_answers
from .fitting.classifiers import Head
from .onnx.writing import to_onnx
from .recipes import options_for, recipe_named
from .recipes.cohort import Cohort, open_cohort
from .scoring.scores import score

CARD_FOLDS = 4


def versions() -> dict[str, str]:
    return {name: version(name) for name in ("neoedge", "scikit-learn", "onnx", "numpy")}


def write_model(model: Model, heads: Sequence[Head], out: Path) -> dict[str, Any]:
    data = to_onnx(Model(model.card, needed_for(model.steps, model.outputs), model.outputs), heads)
    card = read_model(str(out), data).card
    write_whole(out, data)
    return asdict(card.brief())


def _card_scores(cohort: Cohort, workers: Workers) -> Mapping[str, Any]:
    """A quick look on held-out subjects. `evaluate` gives the score to publish."""
    labels = {item.subject: item.label for item in cohort.items}
    subjects = sorted(cohort.subjects, key=labels.__getitem__)
    folds = [subjects[k::CARD_FOLDS] for k in range(min(CARD_FOLDS, len(subjects)))]
    try:
        if len(folds) < 2:
            return {"method": "none: there is one subject"}
        found = score(held_out_answers(cohort, folds, workers), cohort.recipe, cohort.options.seed)
    except InputError as error:
        return {"method": f"none: {error}"}
    method = f"{len(folds)} folds of held-out subjects" + ", simulated" * cohort.simulated
    return {"method": method, **{key: found[key] for key in ("accuracy", "kappa", "auc")}}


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
    method, workers = recipe_named(recipe), Workers(jobs, scheduler, progress)
    chosen = options_for(method, classifier, options)
    check_writable(Path(out))
    least_subjects = 0 if chosen.classifier == "hmm" else method.least_subjects
    cohort = open_cohort(method, dataset, chosen, Reading(channels, rate_hz, units), least_subjects)
    cohort.compute_features(workers)
    fit = cohort.fit()
    training = {
        "subjects": len(cohort.subjects),
        "recordings": len(cohort.items),
        "hours": round(sum(facts.duration_s for facts in cohort.facts) / 3600, 2),
        "channels": list(cohort.facts[0].channels),
        "fingerprints": sorted(facts.fingerprint for facts in cohort.facts),
    }
    given = {key: value for key, value in asdict(chosen).items() if key in (*method.options, "seed") and value != ""}
    choices = {**given, "features": list(method.feature_names), **fit.choices}
    about = (method.role, list(fit.classes), cohort.simulated, method.least_s, choices, training)
    card = Card(recipe, chosen.classifier, *about, _card_scores(cohort, workers), versions())
    model = Model(card, [*method.features(chosen, choices), *fit.steps], cohort.outputs_of(fit))
    return write_model(model, fit.heads, Path(out))
