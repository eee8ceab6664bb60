"""Monitoring a live source: record it, analyse what was recorded, and tell of events and alarms."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arguments import with_plain_arguments
from ..errors import InputError
from ..files import PathLike
from ..findings.finding import Event, listed
from ..kernels.graph import Array
from ..models.image import Image
from ..models.model import Model
from ..pipeline.choosing import model_options, models_to_run, montage_for, own_montage
from ..pipeline.pipeline import Pipeline
from ..recordings.infant import Birth, life_given_s, weeks_given
from ..recordings.recording import Signal
from ..recordings.stays import StayRecording
from ..recordings.times import elapsed
from ..review.shown import Line
from .cot.alarm import Kind
from .cot.announcer import SEIZURE_START
from .cot.options import CotOptions
from .sources import SourceOptions, open_source
from .sources.feed import RETRY_S, Feed
from .sources.source import SILENCE_S
from .stay.analyser import Analyser
from .stay.folder import are_alike, now_in
from .stay.recorder import Recorder, range_for
from .stay.station import Station

if TYPE_CHECKING:  # these are imported late, so that a monitor is ready sooner
    from ..analysis import Analysis, Settings
    from .stay.live_case import LiveCase
    from .stay.reports import Reports

PROMPT_S = 0.5  # a source that connects within this is not waited for


@dataclass(frozen=True, kw_only=True)
class MonitorOptions(SourceOptions, CotOptions):
    # The analysis, as in `analyze`.
    models: Sequence[PathLike | Model | Image] = ()
    seizures: bool = True
    threshold: float | None = None
    age_weeks: float | str | None = None
    born: Birth | None = None
    on_event: Callable[[Event], None] = lambda event: None


class _Monitor:
    def __init__(self, stack: ExitStack, name: str, out: Path, options: MonitorOptions) -> None:
        self._stack, self._name, self._options = stack, name, options
        self._models = models_to_run(options.models, options.seizures, options.threshold)
        age_weeks = weeks_given(options.age_weeks)
        self._source = stack.enter_context(closing(open_source(name, options)))
        if self._source.headset:
            self._source.headset.say = options.on_status
        if options.new_infant:
            self._source.begin_infant()
        self._station = Station(stack, name, out, options, takes_age=True)
        if self._station.stay.is_news("age", age_weeks):
            self._station.stay.age_weeks = age_weeks
        self._reporter = stack.enter_context(ThreadPoolExecutor(1))  # a new infant does not wait for the last's report
        self._analyser: Analyser | None = None
        self._case: LiveCase | None = None
        self._was_quiet = False
        self._started_s = self._taken_at_s = time.monotonic()

    def _settings(self) -> "Settings":
        from ..analysis import Settings

        options = self._options
        others = model_options(options.models, options.seizures)
        others |= {"rate_hz": options.rate_hz and float(options.rate_hz), "units": options.units}
        return Settings(self._models, options.channels, options.threshold, others=others)

    def _reports(self) -> "Reports":
        from .stay.reports import Reports

        return Reports(self._settings(), self._options.on_status)

    def _analysing(self, signals: Sequence[Signal]) -> Analyser:
        """The stay, from its start."""
        if self._analyser and self._analyser.montage.signals == signals:
            return self._analyser
        self._close_analyser()
        station, montage = self._station, montage_for(self._name, signals, self._options.channels, self._models)
        pipeline = Pipeline(montage, self._models, threshold=self._options.threshold, age_weeks=station.stay.age_weeks)
        self._analyser = self._stack.enter_context(closing(Analyser(pipeline, montage, station.folder)))
        if station.stay.parts():
            self._analyser.catch_up(StayRecording(station.stay))
        if station.screens.are_wanted:
            from .stay.live_case import LiveCase

            self._case = station.cot.case = LiveCase(station.cot, self._analyser, self._settings())
        return self._analyser

    def _lines(self, status: str, now_s: float) -> Iterator[Line]:
        stay = self._station.stay
        yield Line("Time", f"{stay.clock.at(now_s)}, {status}; {elapsed(now_s)} since the start", status != "receiving")
        if self._case:
            yield from self._case.renewed(now_s, "" if status in ("receiving", "ended") else status)
        if self._source.headset:
            yield from self._source.headset.lines()

    def _while_waiting(self, problem: str = "") -> None:
        """For the source's first samples."""
        station, waited_s = self._station, time.monotonic() - self._started_s
        if self._options.stop.is_set():
            raise InputError(problem or f"{self._name}: it was stopped before any samples came.")
        if waited_s < PROMPT_S:
            return
        station.screens.say_address()
        if station.cot.new_infant_by:
            self._close_analyser()
            station.change_infant()
            self._source.begin_infant()
            self._source.identity, self._started_s = "", time.monotonic()
            return  # the problem was the last infant's
        if not self._analyser and (parts := station.stay.parts()):
            station.folder.keep()
            with suppress(InputError):  # the source may have other channels, which the options are for
                self._analysing(parts[-1].recording.signals)
        now_s = now_in(station.stay)
        if waited_s > SILENCE_S:
            station.alarms.set(Kind.SILENT_SOURCE, True, now_s, problem)
        station.screens.renew(self._lines("waiting for the source", now_s), now_s)

    def _connect(self) -> None:
        """A stay's page stays up while its source is away. Any other that is not there is more likely a mistake."""
        source, station = self._source, self._station
        source.identity, source.while_waiting = station.source_identity, self._while_waiting
        while True:
            try:
                return source.connect()
            except InputError as error:
                if not (source.reconnects and station.waits_for_source):
                    raise
                source.close()
                self._options.stop.wait(RETRY_S)
                self._while_waiting(str(error))

    def _recorder_for(self, first_samples: Array) -> Recorder:
        """It has room for the source's offsets, and no less than the stay's earlier runs had."""
        source, station = self._source, self._station
        montage = montage_for(self._name, source.signals, self._options.channels, self._models)
        read = [montage, *(own_montage(model, montage) for model in self._models if isinstance(model, Model))]
        recorder = Recorder(source, range_uv := max(range_for(first_samples[each.indices]) for each in read))
        if not (parts := station.stay.parts()):
            return recorder
        earlier = parts[-1].recording.signals
        if are_alike(earlier, recorder.signals):
            return Recorder(source, max(range_uv, 2 ** round(math.log2(earlier[0].high_uv))))
        self._close_analyser()
        station.take(station.folder.continued_anew("the channels or the rate differ"))
        return recorder

    def _close_analyser(self) -> None:
        if self._analyser:
            self._analyser.close()
        self._analyser = self._case = None

    def _begin_run(self, first_samples: Array) -> Analyser:
        source, station = self._source, self._station
        self._recorder = recorder = self._stack.enter_context(closing(self._recorder_for(first_samples)))
        stay, start = station.stay, source.start or datetime.now().replace(microsecond=0)
        if not stay.runs:  # the clock is set before anything shows it
            stay.start = start
        if stay.is_news("born", self._options.born):
            stay.life_s = max(0, (life_given_s(self._options.born, start) or 0) - now_in(stay))
        analyser = self._analysing(recorder.signals)
        self._onset_s = station.begin_run(source.identity)
        recorder.begin(station.run_folder, start)
        if source.headset:
            source.headset.begin_stay(station.stay.folder)
        if self._onset_s:
            analyser.skip_to(self._onset_s)
        self._told_onsets_s: dict[tuple[str, str], float] = {}
        labels, detector = analyser.montage.labels, analyser.pipeline.detector
        own = f" (for seizures {listed(detector.channels)})" if detector and detector.channels != labels else ""
        station.say_ready(f"monitoring {', '.join(labels)}{own} at {recorder.rate_hz} Hz")
        return analyser

    def _tell(self, events: Iterable[Event], from_s: int) -> None:
        """Each once, in the time of the run. `from_s` is where that starts in the time of the events."""
        for event in events:
            kind = (event.trial_type, "" if event.trial_type == SEIZURE_START else event.channel)
            onset_s = event.onset_s - from_s
            if onset_s >= 0 and onset_s > self._told_onsets_s.get(kind, -1):
                self._told_onsets_s[kind] = onset_s
                self._options.on_event(replace(event, onset_s=onset_s))

    def _take(self, block: Array, feed: Feed, analyser: Analyser) -> None:
        station, recorder = self._station, self._recorder
        before_s = self._onset_s + recorder.taken_s
        if block.size:
            block, self._taken_at_s = recorder.take(block), time.monotonic()
            station.folder.keep()
        taken_s = self._onset_s + recorder.taken_s
        now_s = taken_s + feed.is_quiet * math.floor(time.monotonic() - self._taken_at_s)  # time goes on in a silence
        if feed.is_quiet or self._was_quiet:
            analyser.gap_end_s = taken_s
        self._was_quiet = feed.is_quiet
        events = analyser.take(block) + (analyser.look_ahead() if feed.is_quiet and not block.size else [])
        station.alarms.set(Kind.SILENT_SOURCE, feed.is_quiet, before_s if feed.is_quiet else now_s, feed.problem)
        station.alarms.set(Kind.DISK_FULL, bool(recorder.problem), before_s, recorder.problem)
        station.alarms.set(Kind.DISK_NEARLY_FULL, recorder.is_nearly_full, before_s)
        if self._source.headset:
            self._source.headset.attend(station.alarms, now_s)
        is_receiving = block.size > 0 and not np.isnan(block[:, -1]).all()
        status = "the source is silent" if feed.is_quiet else "receiving" if is_receiving else "no samples"
        station.screens.renew(self._lines(status, now_s), now_s)
        self._tell(events, self._onset_s)

    def _end_run(self, analyser: Analyser, notes: Sequence[str]) -> "Callable[[], Analysis]":
        """Gives what writes its reports."""
        station, recorder = self._station, self._recorder
        recorder.close()
        events = analyser.take(np.empty(0), waits=True) + analyser.look_ahead()
        arguments = station.stay, analyser, recorder.path, station.alarms.all, [*recorder.notes, *notes]
        try:
            station.screens.renew(self._lines("ended", analyser.analysed_s), analyser.analysed_s, at_once=True)
            self._tell(events, self._onset_s)
        except BaseException:
            self._reports().at_the_end(*arguments)
            raise
        return partial(self._reports().at_the_end, *arguments)

    def _run(self, feed: Feed, seconds: Iterator[Array], analyser: Analyser) -> "Callable[[], Analysis]":
        """Until the source ends, or somebody begins a new infant."""
        try:
            for block in seconds:
                self._take(block, feed, analyser)
                if self._station.cot.new_infant_by:
                    break
        except (Exception, KeyboardInterrupt):
            if analyser.is_in_step:
                with suppress(Exception):  # the first failure is the one to tell
                    self._end_run(analyser, [*feed.notes, "The run was cut short."])()
            raise
        return self._end_run(analyser, feed.notes)

    def run(self) -> "Analysis":
        options, station = self._options, self._station
        self._connect()
        feed = Feed(self._source, options.stop, options.on_status)
        first_samples = feed.first_samples()
        seconds = feed.seconds(math.ceil(options.duration_s) if options.duration_s else math.inf)
        report = self._run(feed, seconds, self._begin_run(first_samples))
        while station.cot.new_infant_by:
            self._reporter.submit(report).add_done_callback(self._say_if_failed)
            self._close_analyser()
            station.change_infant()
            self._source.begin_infant()
            report = self._run(feed, seconds, self._begin_run(first_samples))
        try:
            self._say_ending()
        finally:
            analysis = report()
        self._tell(analysis.iter_events(), from_s=0)
        self._reports().owed(station.stay)
        options.on_status(f"The report of the stay is {station.stay.folder / 'report.html'}.")
        return analysis

    def _say_if_failed(self, report: "Future[Analysis]") -> None:
        if error := report.exception():
            self._options.on_status(f"The last infant's report was not written: {error}")

    def _say_ending(self) -> None:
        options = self._options
        if options.stop.is_set():
            ending = "The monitor was stopped"
        elif self._recorder.taken_s >= (options.duration_s or math.inf):
            ending = "The time that was set has ended"
        else:
            ending = "The replay has ended" if self._source.is_replay else "The source has ended"
        self._station.end(ending, is_unwatched=not self._source.is_replay)


@with_plain_arguments
def monitor(source: PathLike, out: PathLike = "neoedge-results", **options: Any) -> "Analysis":
    """Monitor until the source ends, `duration_s` is over or `stop` is set. Gives the analysis of this run.

    `source` is `serial:PORT`, `ble:NAME`, `brainflow:BOARD`, `lsl:NAME`, `-` for standard input, or a file. Each run
    gets a new folder under `out`, with recording.bdf and, at the end, the files of `analyze`. It goes on with the stay
    there.

    The options are about
    - the source: `channels`, `rate_hz`, `units`, `labels`, and a file's `speed` (0: at once);
    - the analysis: `models`, `seizures`, `threshold`, `age_weeks` and `born`, as in `analyze`, and `on_event`;
    - the stay: `new_infant`, `other_source`;
    - where it is shown: the terminal's `view`, the page's port `web` with `host` and `token`, and `on_status`;
    - its end: `duration_s`, `stop`.
    """
    with ExitStack() as stack:
        return _Monitor(stack, str(source), Path(out), MonitorOptions(**options)).run()
