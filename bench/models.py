"""Every recipe against its reference, and every classifier against onnxruntime and scikit-learn."""

from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np

from ..export.data.examples import Reading
from ..export.device.images import device_program
from ..export.fitting.classifiers import CLASSIFIERS
from ..export.fitting.sampling import Rows
from ..export.onnx.writing import session_of, to_onnx
from ..export.recipes import RECIPES, options_for
from ..export.recipes.cohort import open_cohort
from ..kernels.engines import start
from ..kernels.graph import Array, source
from ..kernels.program import DEVICE_BLOCK_S, Program, compile_program
from ..kernels.run import Frames, Run
from ..models.measures import Inputs
from ..models.model import Card, Model
from ..models.steps import build
from ..simulator import simulate
from .streaming import stream_costs
from .timing import RATE_HZ, Plan, Result, agreement_of, compared, race, signals

# The pattern, subjects and minutes that each recipe is fitted on here. Only the cost of the model matters.
COHORTS = {
    "preterm-bursts": ("preterm", 3, 5),
    "burst-suppression": ("burst-suppression", 3, 5),
    "low-amplitude": ("burst-suppression", 3, 5),
    "continuity": ("continuity", 5, 14),
    "states": ("states", 2, 50),
    "seizures": ("seizures", 4, 15),
}


@cache
def small_model(name: str, folder: Path) -> Model:
    recipe, (pattern, subjects, minutes) = RECIPES[name], COHORTS.get(name, ("hie", 8, 8))
    if not (folder / pattern).exists():
        simulate(pattern, folder / pattern, subjects=subjects, minutes=minutes)
    cohort = open_cohort(recipe, folder / pattern, options_for(recipe, None, {}), Reading(), 2)
    fit = cohort.fit()
    card = Card(
        name, cohort.options.classifier, recipe.role, fit.classes, True, recipe.least_s, dict(fit.choices), {}, {}, {}
    )
    return Model(card, [*recipe.features(cohort.options, fit.choices), *fit.steps], cohort.outputs_of(fit))


def _whole(program: Program, channels: list[Array], engine: str) -> Frames:
    return start(program, engine).whole(channels)


def _decisions(frames: Frames) -> Array:
    return frames["decision@0"] if "decision@0" in frames else np.nan_to_num(frames["probability@0"]).argmax(axis=1)


def recipe_results(plan: Plan) -> Iterator[Result]:
    """Two channels, from the raw signal to the decisions."""
    for name in RECIPES:
        model = small_model(name, plan.folder)
        inputs = Inputs(RATE_HZ, ["left", "right"], model.uses_ecg)
        host = compile_program(inputs.streams, inputs.outputs(model.steps, model.outputs))
        channels = list(signals(60)[: len(inputs.streams), : 60 * plan.minutes * RATE_HZ])
        ours, exact = (partial(_whole, host, channels, engine) for engine in ("native", "reference"))
        native, float64 = ours(), exact()
        yield compared(
            f"{name} ({model.card.classifier})",
            "reference",
            race(ours, exact, plan.patience_s),
            2 * plan.minutes / 60,
            error=float(np.nanmax(np.abs(native["probability@0"] - float64["probability@0"]))),
            agreement=agreement_of(_decisions(native), _decisions(float64)),
            **stream_costs(host, device_program([model], 2, RATE_HZ, measures=False), channels),
        )


def classifier_rows(width: int) -> Rows:
    rng = np.random.default_rng(0)
    y = rng.integers(2, size=1200)
    return Rows(rng.normal(size=(len(y), width)) + y[:, None], y, rng.integers(6, size=len(y)))


def inference_results(plan: Plan) -> Iterator[Result]:
    """One decision on five features: the engine takes one frame at a time, as it does in a stream, and
    the peers get one call from Python each. In the batch rows both get all frames at once."""
    for name, fit in CLASSIFIERS.items():
        rows = classifier_rows(1 if name == "threshold" else 5)
        head, x = fit(rows, np.random.default_rng(0)), rows.x.astype(np.float32)
        card = Card("bench", name, "bursts", ["other", "burst"], True, 0, {}, {}, {}, {})
        session, given = session_of(to_onnx(Model(card, head.steps, ["p"]), [head])), source(0, 4, x.shape[1])
        outputs = {"p": build(head.steps, {"x": [given]})["p"][0]}
        singly, run = Run(compile_program([given], outputs, DEVICE_BLOCK_S)), Run(compile_program([given], outputs))
        for peer, call in (
            ("onnxruntime", lambda z, s=session: s.run(None, {"features": z})),
            ("scikit-learn", head.scikit_learn),
        ):
            all_s, one_s = race(partial(singly.push, [x]), partial(call, x[:1]), plan.patience_s / 2)
            yield compared(f"{name} decision", f"one {peer} call", (all_s / len(x), one_s))
            yield compared(f"{name} batch", peer, race(partial(run.push, [x]), partial(call, x), plan.patience_s / 2))
