"""From recorded signals to the frames of every measure and model, block by block."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..kernels import stages
from ..kernels.engines import ENGINES, start
from ..kernels.graph import Array, Stream
from ..kernels.program import Output, Program
from ..kernels.run import Frames, Run
from ..models.card import Card, unique_name
from ..models.front_end import Inputs
from ..models.image import Image
from ..models.keys import OutputKey
from ..models.measures import CLEANING, MEASURES
from ..models.model import Model
from ..models.roles import ModelOutput
from ..models.two_passes import needs_two_passes
from ..recordings.montage import Montage, choose_montage
from ..recordings.recording import Recording, Signal
from .channels import Derivation, fixed_to, inputs_of, refusing_too_many_channels
from .follower import Follower

KeyedFrames = dict[OutputKey, Array]  # each of shape (frames, width)


@dataclass(frozen=True)
class RunningModel:
    name: str  # in the keys of its outputs
    card: Card
    reads_eeg: bool  # a model of the heart alone does not care whether the EEG is usable
    reads_cleaned_eeg: bool


def montage_for(
    name: str, signals: Sequence[Signal], channels: str | Sequence[str] | None, models: Sequence[Model | Image]
) -> Montage:
    """The user's channels, or else the usual pair, of which an image for one channel takes the first."""
    montage = choose_montage(name, signals, channels, with_ecg=any(model.uses_ecg for model in models))
    images = [model for model in models if isinstance(model, Image)]
    if images and not channels:
        return replace(montage, channels=montage.channels[: images[0].channels])
    return montage


def fitted_to(recording: Recording, montage: Montage, model: Model | Image, engine: str = "native") -> Model | Image:
    """The model, with this recording's percentiles where it normalises by them."""
    if isinstance(model, Image):
        return model
    return replace(model, outputs=fixed_to(recording, montage, model.outputs, engine))


def model_streams(inputs: Inputs, models: Iterable[Model]) -> tuple[dict[OutputKey, Stream], dict[str, Card]]:
    """Every model's outputs, and the cards by the names that the models have in those keys."""
    outputs: dict[OutputKey, Stream] = {}
    cards: dict[str, Card] = {}
    for model in models:
        name = unique_name(model.card, cards)
        if needs_two_passes(model.outputs):
            raise InputError(
                f"the {name} model normalises by the whole recording, which a stream does not have. "
                "Train it with --normalise training or running."
            )
        cards[name] = model.card
        outputs |= inputs.outputs(model.outputs, name)
        if OutputKey(ModelOutput.PROBABILITY, model=name) not in outputs:
            raise InputError(f"the {name} model needs an ECG signal, and there is none. Give a recording with ECG.")
    return outputs, cards


def check_fits(image: Image, montage: Montage) -> None:
    if (image.channels, image.rate_hz) != (len(montage.channels), montage.rate_hz):
        raise InputError(
            f"{image.name}: the image needs {image.channels} channel(s) at {image.rate_hz} Hz, but gets "
            f"{len(montage.channels)} at {montage.rate_hz} Hz. Choose --channels, or export it for this signal."
        )


def program_inputs(program: Program, channels: Sequence[Array]) -> list[Array]:
    """A program that expects an ECG gets a missing one where there is none. One that does not is not given it."""
    if len(channels) < len(program.inputs):
        return [*channels, np.full(len(channels[0]), np.nan, np.float32)]
    return list(channels[: len(program.inputs)])


@dataclass(frozen=True)
class _KeyedRun:
    run: Run
    keys: Mapping[str, OutputKey]  # the pipeline's key for each of the program's outputs that it passes on

    def keyed(self, frames: Frames) -> KeyedFrames:
        return {self.keys[name]: values for name, values in frames.items() if name in self.keys}


class Pipeline:
    """One program for the measures and the ONNX models, which share what they can, and one for each image.

    A last one follows those, and gives the events and the rule's verdicts."""

    def __init__(self, montage: Montage, models: Sequence[Model | Image] = (), engine: str = "native") -> None:
        if engine not in ENGINES:
            raise InputError(f"--engine {engine}: choose native or reference.")
        self.outputs: dict[OutputKey, Output] = {}
        self.models: list[RunningModel] = []
        self._montage = montage
        self._engine = engine
        self._runs: list[_KeyedRun] = []
        self._add_measures_and([model for model in models if isinstance(model, Model)])
        for image in models:
            if isinstance(image, Image):
                self._add_image(image)
        self._follower = Follower(self.outputs, self.cards, montage.sides, engine)
        self.outputs |= self._follower.outputs
        self._derivation = Derivation(montage, engine)

    @property
    def cards(self) -> dict[str, Card]:
        return {model.name: model.card for model in self.models}

    def _add_measures_and(self, models: Sequence[Model]) -> None:
        inputs = inputs_of(self._montage)
        model_outputs, cards = model_streams(inputs, models)
        outputs = inputs.outputs(MEASURES) | inputs.outputs(CLEANING) | model_outputs
        with refusing_too_many_channels():
            program = inputs.program(outputs)
        for name, card in cards.items():
            self.models.append(self._running(name, card, program, name))
        self._add_run(program, {str(key): key for key in outputs})

    def _add_image(self, image: Image) -> None:
        """Only its models are passed on: its measures are the ones that already run."""
        if self._engine != "native":
            raise InputError(f"{image.name}: an image holds no float64 reference. Give the ONNX model instead.")
        check_fits(image, self._montage)
        stored_keys = {text: OutputKey.parse(text) for text in image.program.outputs}
        keys: dict[str, OutputKey] = {}
        for stored_name, card in image.cards.items():
            name = unique_name(card, [model.name for model in self.models])
            self.models.append(self._running(name, card, image.program, stored_name))
            keys |= {text: replace(key, model=name) for text, key in stored_keys.items() if key.model == stored_name}
        if keys:
            self._add_run(image.program, keys)

    def _add_run(self, program: Program, keys: Mapping[str, OutputKey]) -> None:
        self.outputs |= {key: program.outputs[text] for text, key in keys.items()}
        self._runs.append(_KeyedRun(start(program, self._engine), keys))

    def _running(self, name: str, card: Card, program: Program, name_in_program: str) -> RunningModel:
        probability = program.outputs[str(OutputKey(ModelOutput.PROBABILITY, model=name_in_program))]
        nodes = program.nodes_read_by(probability.node)
        reads_eeg = min(nodes) < len(self._montage.channels)  # the channels are the first nodes
        is_cleaned = any(program.node(node)[0] == stages.without_rhythm.__name__ for node in nodes)
        return RunningModel(name, card, reads_eeg, is_cleaned)

    def _push_channels(self, channels: Sequence[Array]) -> KeyedFrames:
        frames: KeyedFrames = {}
        for each in self._runs:
            frames |= each.keyed(each.run.push(program_inputs(each.run.program, channels)))
        return frames

    def push(self, blocks: Sequence[Array]) -> KeyedFrames:
        """Take a block of each of the montage's signals, and give the frames that are now complete."""
        frames = self._push_channels(self._derivation.push(blocks))
        return frames | self._follower.push(frames)

    def finish(self) -> Iterator[KeyedFrames]:
        """The frames that are still owed."""
        last = self._push_channels(self._derivation.finish())
        yield last | self._follower.push(last)
        owed = {key: values for each in self._runs for key, values in each.keyed(each.run.finish()).items()}
        yield owed | self._follower.push(owed)
        yield self._follower.finish()
