"""The main job: a recording goes in, and seizures, bursts, continuity, aEEG and a grade come out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

from .arguments import with_plain_arguments
from .errors import InputError
from .files import JsonObject, PathLike, check_writable, readable
from .findings.finding import Event, in_time_order, listed
from .findings.findings import Findings, find
from .findings.timeline import Timeline
from .kernels import builds
from .kernels.graph import Array
from .marks.correction import SEIZURE
from .marks.excluding import without_excluded
from .marks.review import Review, as_reviewed, read_review
from .models import roles
from .models.ages import NO_GRADE
from .models.image import Image
from .models.model import Model
from .pipeline.choosing import model_options, models_to_run, montage_for
from .pipeline.kept import KeptPipeline
from .pipeline.pipeline import Pipeline, fitted_to
from .pipeline.traces import Traces
from .quantitative.cohorts import against_cohort
from .recordings.dates import without_date
from .recordings.identity import identity_of
from .recordings.infant import Birth
from .recordings.kept.recording import KeptRecording
from .recordings.labels import Kind
from .recordings.long_gaps import shortened
from .recordings.montage import Montage
from .recordings.opening import RecordingLike, open_recording
from .recordings.pairs import has_bank_names
from .recordings.recording import Recording
from .recordings.study import know_infant
from .recordings.times import Picked, WallClock, as_picked, between, picked_times
from .results.conversions import as_dataframe, as_mne_annotations
from .results.folders import check_is_for
from .results.provenance import file_named, reading_options, time_named
from .results.summary import Circumstances, summary_of
from .results.words import urgent_sentences
from .results.writing import FILES, write_results

if TYPE_CHECKING:
    import mne
    import pandas

LEAST_FULL_RATE_HZ = 100


class Analysis:
    """What `analyze` found."""

    def __init__(
        self, findings: Findings, circumstances: Circumstances, recording: Recording, montage: Montage
    ) -> None:
        self._findings = findings
        self._circumstances = circumstances
        self._recording = recording
        self._montage = montage
        self._summary = self._summary_for(identify=False)

    def _summary_for(self, identify: bool) -> JsonObject:
        recording = self._recording
        annotations = [
            each
            for each in recording.shown_annotations(identify)
            if not recording.is_part or -each.duration_s <= each.onset_s - recording.offset_s <= recording.duration_s
        ]
        return summary_of(self._findings, self._circumstances, annotations)

    @property
    def summary(self) -> JsonObject:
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
        for onset_s, duration_s, series in in_time_order(self._findings.events_in_recording):
            yield Event(onset_s, duration_s, series.trial_type, series.channel, series.side)

    def to_dataframe(self, table: str = "trends") -> "pandas.DataFrame":
        """The `trends`, the `events` or the `hours`, with a row for each. It needs pandas."""
        return as_dataframe(self._findings, self._summary, table)

    def to_mne_annotations(self) -> "mne.Annotations":
        """The events, for `set_annotations` of the recording's `Raw`. It needs MNE."""
        return as_mne_annotations(self._findings, self._recording)

    def __repr__(self) -> str:
        return f"<Analysis of {self._summary['recording']}: {' '.join(urgent_sentences(self._findings))}>"

    def _repr_html_(self) -> str:
        from .results.pages import render_for_notebook

        return render_for_notebook(self._findings, self._summary)

    def write(self, out: PathLike, *, identify: bool = False) -> None:
        """Write the tables and the report, all or none. `identify` shows the date and the header's patient field."""
        check_is_for(Path(out), self._recording)
        start = self._recording.start
        shown_start = start if identify or start is None else without_date(start)
        summary = self._summary_for(identify)
        write_results(Path(out), self._findings, summary, lambda: report_of(self, identify), shown_start)


def report_of(analysis: Analysis, identify: bool = False) -> str:
    from .results.pages import render_report  # Jinja2 is slow to import

    return render_report(
        analysis._findings, analysis._summary_for(identify), analysis._recording, analysis._montage, identify
    )


def findings_of(analysis: Analysis) -> Findings:
    """For the rest of the package. They are no attribute of Analysis, since that would release their types."""
    return analysis._findings


def conclude(
    pipeline: Pipeline,
    traces: Traces,
    recording: Recording,
    montage: Montage,
    notes: Sequence[str],
    options: Mapping[str, object],
    picked: Sequence[float | str] = (),
) -> Analysis:
    """Finish a pipeline that has been given the whole recording. `options` are those that it does not know itself."""
    options = {**pipeline.options, **options, "at": list(map(time_named, picked)) or None}
    engine = str(options["engine"])
    for frames in pipeline.finish():
        traces.append(frames)
    clock, duration_s = WallClock.of(recording), float(recording.duration_s)
    timeline = Timeline(duration_s, montage.labels, montage.sides, clock, recording.is_part, recording.infant)
    findings = find(timeline, traces, pipeline.models, pipeline.review)
    findings = replace(findings, picked=picked_times(recording, picked), alarmed_s=recording.alarmed_s)
    of_hie = [each.name for each in pipeline.models if each.card.role in roles.OF_HIE]
    left_out = [f"{name}: it is left out, since {NO_GRADE}." for name in of_hie if timeline.is_preterm]
    latest = None if isinstance(recording, KeptRecording) else findings.course.latest  # a cohort is compared on EEG
    simulated = ["The recording is simulated."] if recording.simulated else []
    circumstances = Circumstances(
        recording=readable(Path(recording.name).name),
        identity=identity_of(recording),
        engine=engine,
        build=builds.name if engine == "native" else "float64",
        notes=[*simulated, *notes, *recording.notes, *left_out],
        options=options,
        cohort=against_cohort(recording, montage, latest.stop_s, findings.seizure_spans) if latest else None,
    )
    return Analysis(findings, circumstances, recording, montage)


def montage_notes(montage: Montage, wanted: str | Sequence[str] | None) -> list[str]:
    notes = []
    if not wanted:
        notes.append(f"channels: chose {', '.join(montage.labels)}. --channels picks others.")
    left_out = [signal for signal in montage.signals if signal.is_eeg and signal.problem]
    if left_out and (not wanted or wanted in ("all", ["all"])):
        reason, _, _ = left_out[0].problem.partition(". Choose")
        labels = [signal.label for signal in left_out]
        notes.append(f"channels: left out {listed(labels)}. Of {labels[0]}: {reason.rstrip('.')}.")
    if unknown := [signal.label for signal in montage.signals if signal.kind == Kind.UNKNOWN and not wanted]:
        notes.append(f"channels: left out {listed(unknown)}, as not known to be EEG. --channels takes any signal.")
    if has_bank_names(montage.signals):
        notes.append(
            "channels: names such as A1 and C3 are BioSemi's sockets here, and no places on the head. "
            "Two channels that --channels names are compared as the two sides."
        )
    if montage.rate_hz < LEAST_FULL_RATE_HZ:
        notes.append(f"At {montage.rate_hz} Hz the faster EEG is missing, and mains cannot be told from it.")
    return notes


@dataclass(frozen=True)
class Settings:
    """How a recording is analysed."""

    models: Sequence[Model | Image]
    channels: str | Sequence[str] | None = None
    threshold: float | None = None
    engine: str = "native"
    others: Mapping[str, object] = field(default_factory=dict)  # options that were applied before, for the provenance
    picked: Sequence[float | str] = ()  # times and notes around which seizures are compared


@dataclass(frozen=True)
class Computed:
    """An analysis, and the frames that it was drawn from."""

    analysis: Analysis
    montage: Montage
    pipeline: Pipeline
    traces: Traces


def _check_can_apply(review: Review, pipeline: Pipeline) -> None:
    if review.of(SEIZURE) and not any(card.role == roles.SEIZURES for card in pipeline.cards.values()):
        raise InputError(f"{review.name}: it marks seizures, and with --no-seizures none is reported. Leave that out.")


def compute(
    recording: Recording, settings: Settings, review: Review | None = None, notes: Sequence[str] = ()
) -> Computed:
    """`review` is in the recording's time, and the recording already has its bad stretches and notes."""
    channels, engine = settings.channels, settings.engine
    pipeline: Pipeline
    if isinstance(recording, KeptRecording):
        pipeline = KeptPipeline(recording, settings.models, channels, settings.threshold, review)
        montage, channels = pipeline.montage, pipeline.montage.labels
    else:
        montage = montage_for(recording.name, recording.signals, channels, settings.models)
        fitted = [fitted_to(shortened(recording)[0], montage, model, engine) for model in settings.models]
        pipeline = Pipeline(montage, fitted, engine, settings.threshold, review, recording.infant.age_weeks)
    if picked_times(recording, settings.picked) and not pipeline.detector:
        raise InputError("--at compares seizures, and with --no-seizures none is looked for. Leave one of the two out.")
    short, skips = shortened(recording, [output.period_s for output in pipeline.outputs.values()])
    if review and pipeline.corrector:
        _check_can_apply(review, pipeline)
        pipeline.corrector.skip(skips)
    traces = Traces(pipeline.outputs, skips=skips)
    for frames in pipeline.through(short):
        traces.append(frames)
    notes = [*montage_notes(montage, channels), *notes, *(review.notes if review else ())]
    analysis = conclude(pipeline, traces, recording, montage, notes, settings.others, settings.picked)
    return Computed(analysis, montage, pipeline, traces)


def corrected(recording: Recording, table: PathLike | None) -> tuple[Recording, Review | None]:
    """A whole recording with the bad stretches and the notes of a table, and all that the table says."""
    if table is None:
        return recording, None
    review = read_review(Path(table), recording)
    return as_reviewed(recording, review), review


class AnalyzeKeywords(TypedDict, total=False):
    """Those of `analyze`, for the functions that pass them on."""

    models: Sequence[PathLike | Model | Image]
    channels: str | Sequence[str] | None
    rate_hz: float | None
    units: str | None
    labels: Sequence[str] | None
    engine: str
    identify: bool
    seizures: bool
    threshold: float | None
    start: float | str | None
    stop: float | str | None
    events: PathLike | None
    exclude: PathLike | None
    age_weeks: float | str | None
    born: Birth | None
    at: Picked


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
    start: float | str | None = None,
    stop: float | str | None = None,
    events: PathLike | None = None,
    exclude: PathLike | None = None,
    age_weeks: float | str | None = None,
    born: Birth | None = None,
    at: Picked = None,
) -> Analysis:
    """Analyse a file, an MNE `Raw`, or an array with a row for each channel. With `out`, write the results.

    An array needs `rate_hz`; it is in µV unless `units` says otherwise, and `labels` names its rows.
    `models` are paths of ONNX models or device images. Unless one of them detects seizures, or `seizures` is
    false, the built-in detector runs. `threshold` is the seizure model's.

    `start` and `stop` limit it to a part: seconds from the start, or text such as "1h30m" or "23:15". Times in the
    results still count from the recording's start. `events` is a table of corrections or of labels, which overrule
    what is found. `exclude` is a table of stretches to take as missing. Raises `InputError` on what cannot be used.

    `age_weeks` is the postmenstrual age, as 32 or "32+4". `born` is the time of birth, or the infant's age at the
    start, as "5h30m" or in seconds. Without them, a data set's or BIDS' tables beside the file are asked. `at` picks
    times or notes, such as a drug's, around which the seizure burden is compared.

    >>> import numpy as np
    >>> analyze(np.random.default_rng(0).normal(0, 1, 256 * 180), rate_hz=256).summary["background"]
    'flat'
    """
    loaded = models_to_run(models, seizures, threshold)
    if out is not None:
        check_writable(Path(out, FILES[0]))
    opened = open_recording(recording, rate_hz, units, labels)
    if out is not None:
        check_is_for(Path(out), opened)
    know_infant(opened, age_weeks, born)
    whole, review = corrected(opened, events)
    part = between(without_excluded(whole, exclude), start, stop)
    others = {**model_options(models, seizures), "events": file_named(events)}
    others |= reading_options(rate_hz, units, labels, start, stop, exclude)
    settings = Settings(loaded, channels, threshold, engine, others, as_picked(at))
    analysis = compute(part, settings, review and review.of_part(part)).analysis
    if identify:
        analysis._summary = analysis._summary_for(identify)
    if out is not None:
        analysis.write(out, identify=identify)
    return analysis
