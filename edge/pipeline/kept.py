"""The frames that a device has kept, in place of those that would be computed. The conclusions are drawn as ever."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from ..kernels.program import Output
from ..kernels.run import Run
from ..kernels.stages.faults import Fault
from ..models import roles
from ..models.card import Card
from ..models.detectors import threshold_of, tuned_card
from ..models.image import Image
from ..models.keys import OutputKey, keys_of
from ..models.loading import BUILTIN_SEIZURES, load
from ..models.measures import ACCOUNTS, CLEANING, MEASURES, Measure
from ..models.model import Model
from ..models.roles import ModelOutput
from ..recordings.kept.recording import KeptRecording
from ..recordings.montage import Montage, choose_montage
from ..recordings.recording import Recording, copy_overlap
from .channels import inputs_of
from .pipeline import KeyedFrames, Pipeline, RunningModel

if TYPE_CHECKING:
    from ..marks.review import Review

DETECTOR = "seizures"  # the name of the model whose outputs a device keeps
NOT_KEPT = {*CLEANING, Measure.BOUNDARIES}
BLOCK_S = 3600


class KeptPipeline(Pipeline):
    """Of `models` it heeds only whether they ask for seizures."""

    def __init__(
        self,
        recording: KeptRecording,
        models: Sequence[Model | Image],
        channels: str | Sequence[str] | None,
        threshold: float | None,
        review: "Review | None",
    ) -> None:
        if channels or any(each.sha256 != load(BUILTIN_SEIZURES).sha256 for each in models):
            raise InputError(f"{recording.name}: the device's image has chosen the channels and models. Give neither.")
        self._recording = recording
        self.montage = choose_montage(recording.name, recording.signals, [each.label for each in recording.signals])
        super().__init__(self.montage, models, "native", threshold, review, recording.infant.age_weeks)
        self.options["channels"] = None

    def _add_branches(self, montage: Montage, models: Sequence[Model | Image]) -> None:
        inputs = inputs_of(montage)
        measures = {name: step for name, step in {**MEASURES, **ACCOUNTS}.items() if name not in NOT_KEPT}
        outputs = inputs.program(inputs.outputs(measures)).outputs
        self.outputs |= {OutputKey.parse(text): output for text, output in outputs.items()}
        probability = OutputKey(ModelOutput.PROBABILITY, model=DETECTOR)
        detecting = [run for _, run in self._recording.runs if str(probability) in run.keys]
        if models and detecting:
            notes = detecting[-1].notes
            cards = (Card.from_json(run.notes.about["models"][DETECTOR]) for run in reversed(detecting))
            # The most sensitive, so that an update takes no earlier seizure away.
            card = min((tuned_card(each, notes.channels, self._threshold) for each in cards), key=threshold_of)
            self._running[DETECTOR] = RunningModel(DETECTOR, card, True, False, montage, None)
            own = [key for key in map(OutputKey.parse, detecting[-1].keys) if key.model and card.role == roles.SEIZURES]
            self.outputs |= {key: Output(0, 1, notes.periods_s[str(key)], Fraction(0)) for key in own}
        self._given = list(self.outputs)

    def _drawn_from_eeg(self, recording: KeptRecording, frames: KeyedFrames) -> None:
        """A device has no aEEG of unusable time, which a seizure often is. But it has the EEG of that."""
        inputs = inputs_of(self.montage)
        program = inputs.program(inputs.outputs({Measure.DRAWN_AEEG: ACCOUNTS[Measure.DRAWN_AEEG]}))
        for span in recording.eeg_spans:
            start_s, stop_s = (Fraction(max(0, int(each) - recording.offset_s)) for each in span)
            if start_s < min(stop_s, recording.duration_s):
                for text, values in Run(program).whole(recording.read(self.montage.indices, start_s, stop_s)).items():
                    copy_overlap(values, frames[OutputKey.parse(text)], int(start_s / program.outputs[text].period_s))

    def _kept_frames(self, recording: KeptRecording) -> KeyedFrames:
        def kept(key: OutputKey) -> Array:
            output, is_of_each = self.outputs[key], len(keys_of(self._given, key.name, key.model)) > 1
            return recording.trend(str(key), output.period_s, output.width, key.channel if is_of_each else None)

        frames = {key: kept(key) for key in self._given}
        self._drawn_from_eeg(recording, frames)
        for key in keys_of(frames, Measure.QUALITY):
            aeeg_uv, drawn_uv = (frames[OutputKey(name, key.channel)] for name in (Measure.AEEG, Measure.DRAWN_AEEG))
            np.copyto(drawn_uv, aeeg_uv, where=~np.isnan(aeeg_uv))
            faults, judged = frames[key], frames.get(OutputKey(ModelOutput.CHANNEL_PROBABILITY, key.channel, DETECTOR))
            if judged is not None and judged.shape == faults.shape:  # an image of a detector alone has no quality
                faults[np.isnan(faults) & ~np.isnan(judged)] = Fault.USABLE
            faults[np.isnan(faults)] = Fault.MISSING
        return frames

    def through(self, recording: Recording) -> Iterator[KeyedFrames]:
        assert isinstance(recording, KeptRecording)
        frames = self._kept_frames(recording)
        counts = {key: int(BLOCK_S / self.outputs[key].period_s) for key in frames}
        for block in range(int(recording.duration_s) // BLOCK_S + 1):
            yield self._concluded([{key: x[block * counts[key] :][: counts[key]] for key, x in frames.items()}])
