"""Trained models as `analyze` and `monitor` load them: from an ONNX file or a device image."""

import json
import struct
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import PathLike, check_readable
from ..kernels.program import MAGIC, ImageError, Program, compile_program, read_program
from .containers import unwrapped
from .measures import Inputs
from .protobuf import read_onnx
from .steps import Step, needed_for

FORMAT_VERSION = 1
MAX_MODEL_BYTES = 1 << 28
DECIDED = ("probability", "decision")
ROLES = {  # and the outputs that each must have
    "bursts": DECIDED,
    "low-amplitude": DECIDED,
    "continuity": (*DECIDED, "score"),
    "states": DECIDED,
    "grade": ("probability",),
    "seizures": DECIDED,
}


@dataclass(frozen=True)
class Card:
    """What a model is and where it comes from."""

    recipe: str
    classifier: str
    role: str  # what its outputs mean; one of ROLES
    classes: Sequence[str]
    simulated: bool  # whether any of its training data was
    least_s: float  # the shortest recording that it can answer for
    choices: Mapping[str, Any]  # options, and what tuning chose
    training: Mapping[str, Any]
    scores: Mapping[str, Any]
    versions: Mapping[str, str]

    def __post_init__(self) -> None:
        texts = all(isinstance(text, str) for text in (self.recipe, self.classifier, *self.classes))
        tables = all(isinstance(part, dict) for part in (self.choices, self.training, self.scores, self.versions))
        if not (texts and tables and self.role in ROLES and len(self.classes) > 1 and self.least_s >= 0):
            raise ValueError("the card is not whole")

    def brief(self) -> "Card":
        """Without the list of recordings, for a device image and for summaries."""
        return replace(self, training={key: value for key, value in self.training.items() if key != "fingerprints"})


@dataclass(frozen=True)
class Model:
    card: Card
    steps: Sequence[Step]
    outputs: Sequence[str]

    @property
    def uses_ecg(self) -> bool:
        return any("heart" in each.inputs for each in needed_for(self.steps, self.outputs))


@dataclass(frozen=True)
class Image:
    """A device image: its models are compiled for one rate and one number of channels."""

    name: str
    program: Program
    cards: Mapping[str, Card]
    channels: int

    @property
    def uses_ecg(self) -> bool:
        return len(self.program.inputs) > self.channels

    @property
    def rate_hz(self) -> int:
        return round(1 / self.program.inputs[0].period_s)


def unique_name(recipe: str, taken: Mapping[str, object]) -> str:
    return next(name for k in range(1, len(taken) + 2) if (name := recipe + f"-{k}" * (k > 1)) not in taken)


def image_about(cards: Mapping[str, Card], channels: int) -> dict[str, Any]:
    return {"channels": channels, "models": {name: asdict(card.brief()) for name, card in cards.items()}}


def read_image(name: str, data: bytes) -> Image:
    try:
        program = read_program(data)
        cards = {key: Card(**card) for key, card in program.about["models"].items()}
        image = Image(name, program, cards, int(program.about["channels"]))
        alike = {(given.width, given.period_s) for given in program.inputs} == {(1, program.inputs[0].period_s)}
        if not alike or len(program.inputs) - image.channels not in (0, 1):
            raise ImageError("its inputs are not channels at one rate")
        if not all(f"{key}/{x}@0" in program.outputs for key, card in cards.items() for x in ROLES[card.role]):
            raise ImageError("a model has no output")
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = error if isinstance(error, ImageError) else "its description is damaged"
        raise InputError(f"{name}: the image is refused: {cause}. Export it again.") from error
    return image


def read_model(name: str, data: bytes) -> Model:
    try:
        metadata, weights = read_onnx(data)
    except (ValueError, LookupError) as error:
        raise InputError(f"{name}: not a whole ONNX file or device image. Copy or train it again.") from error
    if "neoedge.format" not in metadata:
        raise InputError(
            f"{name}: not a neoedge model, or one cut short. For your own ONNX model, run `neoedge import`."
        )
    if metadata["neoedge.format"] != str(FORMAT_VERSION):
        raise InputError(
            f"{name}: model format {metadata['neoedge.format'][:20]!r} is newer than this release. Upgrade."
        )

    def setting(value: Any) -> Any:
        return weights[value["weights"]] if isinstance(value, dict) else value

    try:
        steps = [
            Step(each["name"], each["op"], tuple(each["inputs"]), {k: setting(v) for k, v in each["settings"].items()})
            for each in json.loads(metadata["neoedge.steps"])
        ]
        model = Model(Card(**json.loads(metadata["neoedge.card"])), steps, json.loads(metadata["neoedge.outputs"]))
        inputs = Inputs(256, ["left", "right"], has_ecg=True)
        trial = [replace(each, op="same") if each.op == "recording_range" else each for each in steps]
        compile_program(inputs.streams, inputs.outputs(trial, model.outputs))
        if missing := set(ROLES[model.card.role]) - set(model.outputs):
            raise ValueError(f"it has no {min(missing)}")
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, struct.error) as error:
        raise InputError(f"{name}: the model is damaged ({str(error)[:80]}). Copy or train it again.") from error
    return model


def load(source: PathLike | Model | Image) -> Model | Image:
    if isinstance(source, Model | Image):
        return source
    path = Path(source)
    check_readable(path, "a model or a device image")
    if path.stat().st_size > MAX_MODEL_BYTES:
        raise InputError(f"{path}: over 256 MB, which no model is. Give a model or a device image.")
    data = unwrapped(path, path.read_bytes())
    return read_image(str(path), data) if data.startswith(MAGIC) else read_model(str(path), data)
