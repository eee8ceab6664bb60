"""Which models run, and on which channels."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, readable
from ..models import roles
from ..models.detectors import check_threshold
from ..models.image import Image
from ..models.loading import BUILTIN_SEIZURES, load
from ..models.model import Model
from ..recordings.coverage import on_every_electrode
from ..recordings.derivation import Channel
from ..recordings.montage import Choice, Montage, choose_montage
from ..recordings.recording import Signal


def _detects_seizures(model: Model | Image) -> bool:
    cards = model.cards.values() if isinstance(model, Image) else [model.card]
    return any(card.role == roles.SEIZURES for card in cards)


def model_options(models: Sequence[PathLike | Model | Image], seizures: bool) -> dict[str, object]:
    """For the provenance. Files are named without their folders, which may name a person."""
    names = [readable(Path(each).name) if isinstance(each, str | os.PathLike) else None for each in models]
    return {"models": names, "seizures": bool(seizures)}


def models_to_run(
    models: Sequence[PathLike | Model | Image], seizures: bool, threshold: float | None
) -> list[Model | Image]:
    """The user's, and last the built-in seizure detector unless that is turned off or one of them takes its place."""
    check_threshold(threshold)
    loaded = [load(model) for model in models]
    if any(map(_detects_seizures, loaded)):
        if not seizures:
            raise InputError("--no-seizures cannot go with a seizure model. Leave out one of the two.")
        return loaded
    if not seizures and threshold is not None:
        raise InputError(
            "--threshold is a seizure model's, and with --no-seizures none runs. Leave out one of the two."
        )
    return [*loaded, load(BUILTIN_SEIZURES)] if seizures else loaded


def montage_for(
    name: str, signals: Sequence[Signal], channels: str | Sequence[str] | None, models: Sequence[Model | Image]
) -> Montage:
    """The user's channels, or else the usual pair, of which an image for one channel takes the first."""
    montage = choose_montage(name, signals, channels, with_ecg=any(model.uses_ecg for model in models))
    images = [model for model in models if isinstance(model, Image)]
    if images and not channels:
        return replace(montage, channels=montage.channels[: images[0].channels])
    return montage


def _trained_on(model: Model, montage: Montage) -> Sequence[Channel]:
    """Empty unless it was trained on a data set, and the recording has all of that one's channels."""
    labels = model.card.training.get("channels")
    try:
        return choose_montage("", montage.signals, labels).channels if labels else []
    except InputError:
        return []


def own_montage(model: Model, montage: Montage) -> Montage:
    """What a model reads where the measures read `montage`, which it is unless other channels are needed.

    Unless the user has named the channels, a seizure model reads every electrode. By default one that was trained on
    a data set keeps to the channels of that."""
    if model.card.role != roles.SEIZURES or montage.choice == Choice.NAMED:
        return montage
    channels = _trained_on(model, montage) if montage.choice == Choice.USUAL else []
    channels = channels or on_every_electrode(montage.signals, montage.channels)
    is_the_same = {channel.weights for channel in channels} == {channel.weights for channel in montage.channels}
    return montage if is_the_same else replace(montage, channels=channels)


def _compares_sides(image: Image) -> bool:
    """Whether one of its models does. The host computes the measures itself."""
    program = image.program
    of_models = [output.node for key, output in image.outputs.items() if key.model]
    stages_read = {program.node(node)[0] for output in of_models for node in program.nodes_read_by(output)}
    return bool(stages_read & {"symmetry", "synchrony"})


def check_fits(image: Image, montage: Montage) -> None:
    if (image.channels, image.rate_hz) != (len(montage.channels), montage.rate_hz):
        cure = "Choose --channels, or export" if image.rate_hz == montage.rate_hz else "Export"
        raise InputError(
            f"{image.name}: the image needs {image.channels} channel(s) at {image.rate_hz} Hz, but gets "
            f"{len(montage.channels)} at {montage.rate_hz} Hz. {cure} it for this signal."
        )
    alternate = {frozenset(montage.compared_sides[first::2]) for first in (0, 1)} == {
        frozenset(["left"]),
        frozenset(["right"]),
    }
    if not alternate and _compares_sides(image):
        raise InputError(
            f"{image.name}: the image compares left and right channels, given in turn, but gets "
            f"{', '.join(montage.labels)}. Choose --channels, or give the ONNX model."
        )
