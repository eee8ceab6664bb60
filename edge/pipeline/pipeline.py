"""From recorded signals to the frames of every measure and model, block by block."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import InputError
from ..kernels.engines import start
from ..kernels.graph import Array, Stream
from ..kernels.program import Program, compile_program
from ..kernels.run import Frames
from ..models.measures import MEASURED, MEASURES, Inputs
from ..models.model import Card, Image, Model, unique_name
from ..models.steps import Step, needs_two_passes, with_ranges
from ..recordings.montage import Montage
from ..recordings.recording import Recording

ENGINES = ("native", "reference")


class Derivation:
    """The montage's channels, in blocks of equal length."""

    def __init__(self, montage: Montage, engine: str = "native") -> None:
        self._run = start(montage.program(), engine)
        self._held = {name: np.empty(0, np.float32) for name in self._run.program.outputs}

    def _aligned(self, frames: Frames) -> list[Array]:
        for name, values in frames.items():
            self._held[name] = np.append(self._held[name], values) if self._held[name].size else values.ravel()
        length = min(len(values) for values in self._held.values())
        channels = [values[:length] for values in self._held.values()]
        self._held = {name: values[length:] for name, values in self._held.items()}
        return channels

    def push(self, blocks: Sequence[Array]) -> list[Array]:
        return self._aligned(self._run.push(blocks))

    def finish(self) -> list[Array]:
        return self._aligned(self._run.finish())


def channel_blocks(recording: Recording, montage: Montage, engine: str = "native") -> Iterator[list[Array]]:
    derivation = Derivation(montage, engine)
    for blocks in recording.blocks(montage.indices):
        yield derivation.push(blocks)
    yield derivation.finish()


def inputs_of(montage: Montage) -> Inputs:
    return Inputs(montage.rate_hz, montage.sides, montage.ecg is not None)


def run_streams(
    recording: Recording, montage: Montage, inputs: Inputs, outputs: Mapping[str, Stream], engine: str = "native"
) -> Frames:
    """All frames of those outputs, in memory."""
    run = start(compile_program(inputs.streams, outputs), engine)
    parts = [run.push(channels) for channels in channel_blocks(recording, montage, engine)] + [run.finish()]
    return {name: np.concatenate([part[name] for part in parts if name in part]) for name in outputs}


def _first_pass(recording: Recording, montage: Montage, engine: str, steps: Sequence[Step], name: str) -> Array:
    inputs = inputs_of(montage)
    return np.concatenate(list(run_streams(recording, montage, inputs, inputs.outputs(steps, [name]), engine).values()))


def fitted_to(recording: Recording, montage: Montage, model: Model | Image, engine: str = "native") -> Model | Image:
    """The model, with this recording's percentiles where it normalises by them."""
    if isinstance(model, Image) or not needs_two_passes(model.steps):
        return model
    return replace(model, steps=with_ranges(model.steps, partial(_first_pass, recording, montage, engine)))


def model_streams(inputs: Inputs, models: Iterable[Model]) -> tuple[dict[str, Stream], dict[str, Card]]:
    """Every model's outputs, as `seizures/probability@0`, and the cards by those names."""
    outputs: dict[str, Stream] = {}
    cards: dict[str, Card] = {}
    for model in models:
        name = unique_name(model.card.recipe, cards)
        if needs_two_passes(model.steps):
            raise InputError(
                f"the {name} model normalises by the whole recording, which a stream does not have. "
                "Train it with --normalise training or running."
            )
        cards[name] = model.card
        outputs |= inputs.outputs(model.steps, model.outputs, f"{name}/")
        if f"{name}/probability@0" not in outputs:
            raise InputError(f"the {name} model needs an ECG signal, and there is none. Give a recording with ECG.")
    return outputs, cards


def check_fits(image: Image, montage: Montage) -> None:
    if (image.channels, image.rate_hz) != (len(montage.channels), montage.rate_hz):
        raise InputError(
            f"{image.name}: the image needs {image.channels} channel(s) at {image.rate_hz} Hz, but gets "
            f"{len(montage.channels)} at {montage.rate_hz} Hz. Choose --channels, or export it for this signal."
        )


def image_inputs(image: Image, channels: Sequence[Array]) -> list[Array]:
    """An image that expects an ECG gets a missing one where there is none."""
    return [*channels, np.full(len(channels[0]), np.nan, np.float32)][: len(image.program.inputs)]


class Pipeline:
    """One program for the measures and the ONNX models, with shared stages once, and one for each image."""

    def __init__(self, montage: Montage, models: Sequence[Model | Image] = (), engine: str = "native") -> None:
        if engine not in ENGINES:
            raise InputError(f"--engine {engine}: choose native or reference.")
        inputs = inputs_of(montage)
        outputs, self.cards = model_streams(inputs, [model for model in models if isinstance(model, Model)])
        self.program: Program = compile_program(inputs.streams, {**inputs.outputs(MEASURES, MEASURED), **outputs})
        self.outputs = dict(self.program.outputs)
        self._derivation = Derivation(montage, engine)
        self._runs: list[tuple[Callable[[list[Array]], list[Array]], dict[str, str]]] = [
            (list, {name: name for name in self.outputs})
        ]
        self._machines = [start(self.program, engine)]
        for image in models:
            if isinstance(image, Image):
                self._add(image, montage, engine)

    def _add(self, image: Image, montage: Montage, engine: str) -> None:
        if engine != "native":
            raise InputError(f"{image.name}: an image holds no float64 reference. Give the ONNX model instead.")
        check_fits(image, montage)
        names: dict[str, str] = {}
        for own, card in image.cards.items():
            name = unique_name(card.recipe, self.cards)
            self.cards[name] = card
            names |= {key: name + key[len(own) :] for key in image.program.outputs if key.startswith(f"{own}/")}
        if names:  # its measures are the ones that already run
            self.outputs |= {name: image.program.outputs[key] for key, name in names.items()}
            self._runs.append((partial(image_inputs, image), names))
            self._machines.append(start(image.program))

    def _renamed(self, parts: Iterable[Frames]) -> Frames:
        runs = zip(parts, self._runs, strict=True)
        return {names[key]: values for part, (_, names) in runs for key, values in part.items() if key in names}

    def _take(self, channels: list[Array]) -> Frames:
        runs = zip(self._machines, self._runs, strict=True)
        return self._renamed(machine.push(inputs(channels)) for machine, (inputs, _) in runs)

    def push(self, blocks: Sequence[Array]) -> Frames:
        """Take a block of each of the montage's signals."""
        return self._take(self._derivation.push(blocks))

    def finish(self) -> Iterator[Frames]:
        yield self._take(self._derivation.finish())
        yield self._renamed(machine.finish() for machine in self._machines)
