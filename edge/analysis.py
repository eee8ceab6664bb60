"""The main job: a recording goes in, and bursts, continuity, aEEG and a grade come out."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from .files import PathLike, check_writable
from .findings import find
from .findings.sheet import Event, Sheet
from .kernels import builds
from .kernels.graph import Array
from .models.model import Image, Model, load
from .pipeline.pipeline import Pipeline, fitted_to
from .pipeline.traces import Traces
from .recordings.montage import Montage, choose_montage
from .recordings.opening import open_recording
from .recordings.recording import Recording
from .results.writing import FILES, write_results


class Analysis:
    """What `analyze` found."""

    def __init__(self, sheet: Sheet, recording: Recording, montage: Montage) -> None:
        self._sheet, self._recording, self._montage = sheet, recording, montage

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return self._sheet.summary

    @property
    def trends(self) -> Mapping[str, Array]:
        """The columns of trends.csv."""
        return self._sheet.trends

    @property
    def events(self) -> list[Event]:
        """The rows of events.tsv."""
        return list(self.iter_events())

    def iter_events(self) -> Iterator[Event]:
        """The same, one at a time; three days hold a hundred thousand."""
        return (Event(onset, length, each.trial_type, each.channel) for onset, length, each in self._sheet.rows())

    def write(self, out: PathLike, *, identify: bool = False) -> None:
        """Write the tables and the report, all or none. `identify` shows the header's patient field."""
        from .results.pages import render_report

        write_results(Path(out), self._sheet, render_report(self._sheet, self._recording, self._montage, identify))


def montage_for(
    name: str, recording: Any, channels: str | Sequence[str] | None, models: Sequence[Model | Image]
) -> Montage:
    """For anything with `signals`. An image for one channel takes the first of the usual pair."""
    with_ecg = any(model.uses_ecg for model in models)
    montage = choose_montage(name, recording.signals, channels, with_ecg)
    counts = [model.channels for model in models if isinstance(model, Image)]
    return Montage(montage.signals, montage.channels[: counts[0]], montage.ecg) if counts and not channels else montage


def conclude(
    pipeline: Pipeline, traces: Traces, recording: Recording, montage: Montage, notes: Sequence[str], engine: str
) -> Analysis:
    """Finish a pipeline that has been given the whole recording."""
    for frames in pipeline.finish():
        traces.append(frames)
    sheet = find(traces, pipeline.cards, montage.labels, float(recording.duration_s))
    simulated = ["The recording is simulated."] * recording.simulated
    sheet.notes[:0] = [*simulated, *notes, *recording.notes]
    about = {"engine": engine, "build": builds.name if engine == "native" else "float64", "notes": sheet.notes}
    sheet.summary = {"recording": Path(recording.name).name, **sheet.summary, **about}
    return Analysis(sheet, recording, montage)


def _choice_notes(montage: Montage, chosen_by_user: bool) -> Iterator[str]:
    if not chosen_by_user:
        yield f"channels: chose {', '.join(montage.labels)}. --channels picks others."
    if montage.rate_hz < 100:
        yield f"At {montage.rate_hz} Hz the faster EEG is missing, and mains cannot be told from it."


def analyze(
    recording: Any,
    out: PathLike | None = None,
    *,
    models: Sequence[Any] = (),
    channels: str | Sequence[str] | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    labels: Sequence[str] | None = None,
    engine: str = "native",
    identify: bool = False,
) -> Analysis:
    """Analyse a file, an MNE `Raw`, or an array with a row for each channel. With `out`, write the results.

    An array needs `rate_hz`; it is in µV unless `units` says otherwise, and `labels` names its rows.
    `models` are paths of ONNX models or device images. Raises `InputError` on what cannot be used.

    >>> import numpy as np
    >>> analyze(np.random.default_rng(0).normal(0, 1, 256 * 180), rate_hz=256).summary["background"]
    'flat'
    """
    loaded = [load(model) for model in models]
    if out is not None:
        check_writable(Path(out, FILES[0]))
    opened = open_recording(recording, rate_hz, units, labels)
    montage = montage_for(opened.name, opened, channels, loaded)
    pipeline = Pipeline(montage, [fitted_to(opened, montage, model, engine) for model in loaded], engine)
    traces = Traces(pipeline.outputs)
    for blocks in opened.blocks(montage.indices):
        traces.append(pipeline.push(blocks))
    analysis = conclude(pipeline, traces, opened, montage, list(_choice_notes(montage, bool(channels))), engine)
    if out is not None:
        analysis.write(out, identify=identify)
    return analysis
