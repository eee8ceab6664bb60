"""The main job: a recording goes in, and seizures, bursts, continuity, aEEG and a grade come out."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from .arguments import with_plain_arguments
from .files import PathLike, check_writable, readable
from .findings.finding import Event, in_time_order, listed
from .findings.findings import Findings, find
from .findings.timeline import Timeline
from .kernels import builds
from .kernels.graph import Array
from .models.image import Image
from .models.model import Model
from .pipeline.choosing import models_to_run, montage_for
from .pipeline.pipeline import Pipeline, fitted_to
from .pipeline.traces import Traces
from .recordings.long_gaps import shortened
from .recordings.montage import Montage
from .recordings.opening import RecordingLike, open_recording
from .recordings.pairs import has_bank_names
from .recordings.recording import Recording
from .results.summary import Circumstances, summary_of
from .results.writing import FILES, write_results

LEAST_FULL_RATE_HZ = 100


class Analysis:
    """What `analyze` found."""

    def __init__(
        self, findings: Findings, circumstances: Circumstances, recording: Recording, montage: Montage
    ) -> None:
        self._findings = findings
        self._summary = summary_of(findings, circumstances)
        self._recording = recording
        self._montage = montage

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return self._summary

    @property
    def trends(self) -> Mapping[str, Array]:
        """The columns of trends.csv."""
        return self._findings.trends

    @property
    def events(self) -> list[Event]:
        """The rows of events.tsv."""
        return list(self.iter_events())

    def iter_events(self) -> Iterator[Event]:
        """The same, one at a time; three days hold a hundred thousand."""
        for onset_s, duration_s, series in in_time_order(self._findings.events):
            yield Event(onset_s, duration_s, series.trial_type, series.channel, series.side)

    def write(self, out: PathLike, *, identify: bool = False) -> None:
        """Write the tables and the report, all or none. `identify` shows the header's patient field."""
        from .results.pages import render_report  # Jinja2 is slow to import

        report_html = render_report(self._findings, self._summary, self._recording, self._montage, identify)
        write_results(Path(out), self._findings, self._summary, report_html, self._recording.start)


def findings_of(analysis: Analysis) -> Findings:
    """For the rest of the package. They are no attribute of Analysis, since that would release their types."""
    return analysis._findings


def conclude(
    pipeline: Pipeline, traces: Traces, recording: Recording, montage: Montage, notes: Sequence[str], engine: str
) -> Analysis:
    """Finish a pipeline that has been given the whole recording."""
    for frames in pipeline.finish():
        traces.append(frames)
    findings = find(Timeline(float(recording.duration_s), montage.labels), traces, pipeline.models)
    simulated = ["The recording is simulated."] if recording.simulated else []
    circumstances = Circumstances(
        recording=readable(Path(recording.name).name),
        engine=engine,
        build=builds.name if engine == "native" else "float64",
        notes=[*simulated, *notes, *recording.notes],
    )
    return Analysis(findings, circumstances, recording, montage)


def _montage_notes(montage: Montage, wanted: str | Sequence[str] | None) -> list[str]:
    notes = []
    if not wanted:
        notes.append(f"channels: chose {', '.join(montage.labels)}. --channels picks others.")
    left_out = [signal for signal in montage.signals if signal.is_eeg and signal.problem]
    if left_out and (not wanted or wanted in ("all", ["all"])):
        reason, _, _ = left_out[0].problem.partition(". Choose")
        labels = [signal.label for signal in left_out]
        notes.append(f"channels: left out {listed(labels)}. Of {labels[0]}: {reason.rstrip('.')}.")
    if has_bank_names(montage.signals):
        notes.append(
            "channels: names such as A1 and C3 are BioSemi's sockets here, and no places on the head. "
            "Two channels that --channels names are taken as left and right."
        )
    if montage.rate_hz < LEAST_FULL_RATE_HZ:
        notes.append(f"At {montage.rate_hz} Hz the faster EEG is missing, and mains cannot be told from it.")
    return notes


@with_plain_arguments
def analyze(
    recording: RecordingLike,
    out: PathLike | None = None,
    *,
    models: Sequence[PathLike | Model | Image] = (),
    channels: str | Sequence[str] | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    labels: Sequence[str] | None = None,
    engine: str = "native",
    identify: bool = False,
    seizures: bool = True,
    threshold: float | None = None,
) -> Analysis:
    """Analyse a file, an MNE `Raw`, or an array with a row for each channel. With `out`, write the results.

    An array needs `rate_hz`; it is in µV unless `units` says otherwise, and `labels` names its rows.
    `models` are paths of ONNX models or device images. Unless one of them detects seizures, or `seizures` is
    false, the built-in detector runs. `threshold` is the seizure model's. Raises `InputError` on what cannot be used.

    >>> import numpy as np
    >>> analyze(np.random.default_rng(0).normal(0, 1, 256 * 180), rate_hz=256).summary["background"]
    'flat'
    """
    loaded = models_to_run(models, seizures, threshold)
    if out is not None:
        check_writable(Path(out, FILES[0]))
    opened = open_recording(recording, rate_hz, units, labels)
    montage = montage_for(opened.name, opened.signals, channels, loaded)
    fitted = [fitted_to(shortened(opened)[0], montage, model, engine) for model in loaded]
    pipeline = Pipeline(montage, fitted, engine, threshold, own_channels=not channels)
    short, skips = shortened(opened, [output.period_s for output in pipeline.outputs.values()])
    traces = Traces(pipeline.outputs, skips=skips)
    for blocks in short.blocks(pipeline.indices):
        traces.append(pipeline.push(blocks))
    analysis = conclude(pipeline, traces, opened, montage, _montage_notes(montage, channels), engine)
    if out is not None:
        analysis.write(out, identify=identify)
    return analysis
