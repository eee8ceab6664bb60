"""From recorded signals to the frames of every measure and model, block by block."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..kernels import stages
from ..kernels.engines import ENGINES
from ..kernels.graph import Array, Stream, in_order
from ..kernels.program import Output, Program
from ..kernels.run import Frames, Run
from ..models import roles
from ..models.card import Card, unique_name
from ..models.conclusions import Conclusion
from ..models.detectors import tuned, tuned_card
from ..models.front_end import QUALITY, Inputs
from ..models.image import Image
from ..models.keys import OutputKey
from ..models.measures import ACCOUNTS, CLEANING, MEASURES, Measure
from ..models.model import Model
from ..models.roles import ModelOutput
from ..models.two_passes import needs_two_passes
from ..recordings.montage import Choice, Montage
from ..recordings.recording import Recording
from .channels import Derivation, fixed_to, inputs_of, start_on
from .choosing import check_fits, own_montage
from .corrector import Corrector
from .follower import Follower
from .wide import WideRun

if TYPE_CHECKING:  # reading tables would slow a monitor's start
    from ..marks.review import Review

KeyedFrames = dict[OutputKey, Array]  # each of shape (frames, width)

WITHOUT_RHYTHM = stages.without_rhythm.__name__
TRACKS = stages.tracks.__name__  # the reader sees the cleaned EEG, though the model that it gates may not


@dataclass(frozen=True)
class RunningModel:
    name: str  # in the keys of its outputs
    card: Card
    reads_eeg: bool  # a model of the heart alone does not care whether the EEG is usable
    reads_cleaned_eeg: bool
    montage: Montage  # that it reads
    sha256: str | None  # of the file that it comes from

    @property
    def has_ecg(self) -> bool:
        """Whether one is there for it."""
        return self.montage.ecg is not None

    @property
    def channels(self) -> list[str]:
        return self.montage.labels


def fitted_to(recording: Recording, montage: Montage, model: Model | Image, engine: str = "native") -> Model | Image:
    """The model, with this recording's percentiles where it normalises by them."""
    if isinstance(model, Image):
        return model
    return replace(model, outputs=fixed_to(recording, own_montage(model, montage), model.outputs, engine))


def named(models: Iterable[Model]) -> dict[str, Model]:
    """By the names that they have in the keys of their outputs."""
    by_name: dict[str, Model] = {}
    for model in models:
        by_name[unique_name(model.card, by_name)] = model
    return by_name


def model_streams(inputs: Inputs, models: Mapping[str, Model]) -> dict[OutputKey, Stream]:
    outputs: dict[OutputKey, Stream] = {}
    for name, model in models.items():
        if needs_two_passes(model.outputs):
            raise InputError(
                f"the {name} model normalises by the whole recording or is fitted to it, and a stream has none. "
                "Train it with --normalise training or running, and without per_recording."
            )
        outputs |= inputs.outputs(model.outputs, name)
        if OutputKey(ModelOutput.PROBABILITY, model=name) not in outputs:
            raise InputError(f"the {name} model needs an ECG signal, and there is none. Give a recording with ECG.")
    return outputs


def program_inputs(program: Program, channels: Sequence[Array]) -> list[Array]:
    """A program that expects an ECG gets a missing one where there is none. One that does not is not given it."""
    if len(channels) < len(program.inputs):
        return [*channels, np.full(len(channels[0]), np.nan, np.float32)]
    return list(channels[: len(program.inputs)])


@dataclass(frozen=True)
class _KeyedRun:
    run: Run | WideRun
    keys: Mapping[str, OutputKey]  # the pipeline's key for each of the program's outputs that it passes on

    def keyed(self, frames: Frames) -> KeyedFrames:
        return {self.keys[name]: values for name, values in frames.items() if name in self.keys}

    def push(self, channels: Sequence[Array]) -> KeyedFrames:
        run = self.run
        return self.keyed(run.push(program_inputs(run.program, channels) if isinstance(run, Run) else channels))


class _Branch:
    """The programs that read one montage."""

    def __init__(self, montage: Montage, engine: str) -> None:
        self.montage = montage
        self.runs: list[_KeyedRun] = []
        self._derivation = Derivation(montage, engine)

    def _push_channels(self, channels: Sequence[Array]) -> KeyedFrames:
        frames: KeyedFrames = {}
        for each in self.runs:
            frames |= each.push(channels)
        return frames

    def push(self, blocks: Mapping[int, Array]) -> KeyedFrames:
        return self._push_channels(self._derivation.push([blocks[index] for index in self.montage.indices]))

    def push_last(self) -> KeyedFrames:
        return self._push_channels(self._derivation.finish())

    def finish(self) -> KeyedFrames:
        return {key: values for each in self.runs for key, values in each.keyed(each.run.finish()).items()}


class Pipeline:
    """One program for the measures and the ONNX models, which share what they can, and one for each image.

    A seizure model that reads other channels than the measures runs in a program of its own. A last program
    follows all those, and gives the events and the rule's verdicts. `threshold` is the seizure models'.
    With `review`, the events are as its raters have corrected them. `age_weeks` sets the rule's limits."""

    def __init__(
        self,
        montage: Montage,
        models: Sequence[Model | Image] = (),
        engine: str = "native",
        threshold: float | None = None,
        review: "Review | None" = None,
        age_weeks: float | None = None,
    ) -> None:
        if engine not in ENGINES:
            raise InputError(f"--engine {engine}: choose native or reference.")
        self.outputs: dict[OutputKey, Output] = {}
        self.review, self.age_weeks = review, age_weeks
        self._engine = engine
        self._threshold = threshold
        # What it was asked for, by the names that `analyze` has for that.
        channels = None if montage.choice == Choice.USUAL else montage.labels
        self.options = {"channels": channels, "threshold": threshold, "engine": engine}
        self._running: dict[str, RunningModel] = {}
        self._branches: list[_Branch] = []
        self._add_branches(montage, models)
        self.models = list(self._running.values())
        self.indices = sorted({index for branch in self._branches for index in branch.montage.indices})
        sides_by_model = {model.name: model.montage.sides for model in self.models}
        self.corrector = Corrector(review, self.outputs, self.cards, montage.labels) if review else None
        self.outputs |= self.corrector.outputs if self.corrector else {}
        self._follower = Follower(self.outputs, self.cards, montage.compared_sides, sides_by_model, engine, age_weeks)
        self.outputs |= self._follower.outputs

    def _add_branches(self, montage: Montage, models: Sequence[Model | Image]) -> None:
        self._branches.append(main := _Branch(montage, self._engine))
        onnx_models = named(model for model in models if isinstance(model, Model))
        montages = {name: own_montage(each, montage) for name, each in onnx_models.items()}
        for own in montages.values():
            if all(own != branch.montage for branch in self._branches):
                self._branches.append(_Branch(own, self._engine))
        for branch in self._branches:
            self._add_models(branch, {name: onnx_models[name] for name in montages if montages[name] == branch.montage})
        self._running = {name: self._running[name] for name in onnx_models}  # the first of a role leads
        for image in models:
            if isinstance(image, Image):
                self._add_image(main, image)

    @property
    def cards(self) -> dict[str, Card]:
        return {name: model.card for name, model in self._running.items()}

    @property
    def detector(self) -> RunningModel | None:
        """The seizure model that gives the events."""
        return next((model for model in self.models if model.card.role == roles.SEIZURES), None)

    def _add_models(self, branch: _Branch, models: Mapping[str, Model]) -> None:
        """The first branch has the measures too. On another, each model has its channels' quality and cleaning."""
        montage, inputs = branch.montage, inputs_of(branch.montage)
        models = {name: tuned(each, len(montage.channels), self._threshold) for name, each in models.items()}
        is_first = branch is self._branches[0]
        outputs = inputs.outputs({**MEASURES, **ACCOUNTS}) if is_first else {}
        outputs |= model_streams(inputs, models)
        for name, model in models.items():
            if not is_first:
                outputs |= inputs.outputs({Measure.QUALITY: QUALITY, **CLEANING}, name)
            read = in_order([], [outputs[OutputKey(ModelOutput.PROBABILITY, model=name)]])
            reads_eeg = any(stream in read for stream in inputs.streams[: len(montage.channels)])
            of_reader = [stream for stream in read if stream.kind == TRACKS]
            own = in_order(of_reader, [outputs[OutputKey(ModelOutput.PROBABILITY, model=name)]])
            is_cleaned = any(stream.kind == WITHOUT_RHYTHM for stream in own)
            self._running[name] = RunningModel(name, model.card, reads_eeg, is_cleaned, montage, model.sha256)
        run = start_on(montage, outputs, self._engine)
        self._add_run(branch, run, run.outputs, {str(key): key for key in outputs})

    def _add_image(self, branch: _Branch, image: Image) -> None:
        """Only its models are passed on: its measures and conclusions are the ones that already run."""
        if self._engine != "native":
            raise InputError(f"{image.name}: an image holds no float64 reference. Give the ONNX model instead.")
        check_fits(image, branch.montage)
        program = image.program
        keys: dict[str, OutputKey] = {}
        for stored_name, stored_card in image.cards.items():
            card = tuned_card(stored_card, image.channels, self._threshold)
            name = unique_name(card, self._running)
            nodes = program.nodes_read_by(
                image.outputs[OutputKey(ModelOutput.PROBABILITY, model=stored_name)].node, not_through=TRACKS
            )
            reads_eeg = min(nodes) < image.channels  # the channels are the first nodes
            is_cleaned = any(program.node(node)[0] == WITHOUT_RHYTHM for node in nodes)
            self._running[name] = RunningModel(name, card, reads_eeg, is_cleaned, branch.montage, image.sha256)
            own = [key for key in image.outputs if key.model == stored_name and key.name not in set(Conclusion)]
            keys |= {str(key): replace(key, model=name) for key in own}
        if keys:
            self._add_run(branch, Run(program), program.outputs, keys)

    def _add_run(
        self, branch: _Branch, run: Run | WideRun, outputs: Mapping[str, Output], keys: Mapping[str, OutputKey]
    ) -> None:
        self.outputs |= {key: outputs[text] for text, key in keys.items()}
        branch.runs.append(_KeyedRun(run, keys))

    def _concluded(self, of_branches: Iterable[KeyedFrames]) -> KeyedFrames:
        frames = {key: values for own in of_branches for key, values in own.items()}
        if self.corrector:
            frames = self.corrector.corrected(frames)
        return frames | self._follower.push(frames)

    def push(self, blocks: Sequence[Array]) -> KeyedFrames:
        """Take a block of each signal of `indices`, and give the frames that are now complete."""
        by_index = dict(zip(self.indices, blocks, strict=True))
        return self._concluded(branch.push(by_index) for branch in self._branches)

    def through(self, recording: Recording) -> Iterator[KeyedFrames]:
        """All but what `finish` gives."""
        return map(self.push, recording.blocks(self.indices))

    def finish(self) -> Iterator[KeyedFrames]:
        """The frames that are still owed."""
        yield self._concluded(branch.push_last() for branch in self._branches)
        yield self._concluded(branch.finish() for branch in self._branches)
        yield self._follower.finish()
