"""Reviewing a recording that is complete."""

import os
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ..analysis import Computed, Settings, compute, findings_of
from ..arguments import with_plain_arguments
from ..errors import InputError
from ..files import RECORDING_FILE, RESULTS, PathLike, check_writable, folder_name_for
from ..marks.ledger import Ledger
from ..marks.stay_ledger import StayLedger
from ..marks.table import FILE_NAME
from ..models.image import Image
from ..models.model import Model
from ..pipeline.choosing import model_options, models_to_run
from ..recordings.infant import Birth
from ..recordings.kept.recording import KEPT_FILE
from ..recordings.opening import open_recording
from ..recordings.recording import Recording
from ..recordings.stays import STAY_FILE, StayRecording
from ..recordings.study import know_infant
from ..recordings.times import Picked, WallClock, as_picked, picked_times
from ..results.folders import check_is_for, own_folder
from ..results.provenance import reading_options
from ..results.words import further_sentences, urgent_sentences
from ..results.writing import FILES
from .access import LOOPBACK, open_door
from .case import Case, Situation
from .memory import give_back_memory
from .shown import Line, found_seizure


def _ledger_of(recording: Recording, folder: Path) -> Ledger:
    if isinstance(recording, StayRecording):
        return StayLedger(recording.stay)
    return Ledger(folder, Path(recording.name), lambda: recording)


class StoredCase(Case):
    """It keeps the words and the seizures of the analysis. All else is read from the disk when it is looked at."""

    def __init__(self, recording: Recording, folder: Path, settings: Settings, computed: Computed) -> None:
        path, ledger = Path(recording.name), _ledger_of(recording, folder)
        super().__init__(path, ledger, settings, computed.montage, computed.pipeline, computed.traces)
        self._recording = recording
        self.clock = WallClock.of(recording)
        findings = findings_of(computed.analysis)
        seizures = findings.seizures.events if findings.seizures else ()
        further = [*further_sentences(findings), *computed.analysis.summary["notes"]]
        self.situation = Situation(
            float(recording.duration_s),
            lines=[Line("", text, True) for text in urgent_sentences(findings)] + [Line("", text) for text in further],
            seizures=[found_seizure(each.span, each.side, each.channels) for each in seizures],
        )

    def recording(self) -> Recording:
        return self._recording


def results_folder_for(recording: Recording) -> Path:
    """A monitor's recording lies among its results already, and every such recording has the same name."""
    path = Path(recording.name)
    is_of_a_run = path.name == RECORDING_FILE and path.parent.resolve().name.startswith("run-")
    if is_of_a_run or path.name in (STAY_FILE, KEPT_FILE):
        return path.parent
    return own_folder(RESULTS / folder_name_for(path), recording)


def open_case(recording: Recording, folder: Path, settings: Settings, identify: bool = False) -> StoredCase:
    """Results that are there already stay as they are, since they may have been made with corrections."""
    check_is_for(folder, recording)
    # A note that is picked may be a rater's, which only the corrected report knows.
    if settings.picked:
        picked_times(_ledger_of(recording, folder).reviewed(recording)[0], settings.picked)
    computed = compute(recording, replace(settings, picked=()))
    if not any((folder / name).exists() for name in FILES):
        computed.analysis.write(folder, identify=identify)
    case = StoredCase(recording, folder, settings, computed)
    case.identify = identify
    return case


@with_plain_arguments
def serve_review(
    recording: PathLike,
    out: PathLike | None = None,
    *,
    port: int | None = None,
    host: str = LOOPBACK,
    token: str | None = None,
    models: Sequence[PathLike | Model | Image] = (),
    channels: str | Sequence[str] | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    seizures: bool = True,
    threshold: float | None = None,
    age_weeks: float | str | None = None,
    born: Birth | None = None,
    at: Picked = None,
    identify: bool = False,
    blind: bool = False,
    on_ready: Callable[[str], None] = print,
    stop: threading.Event | None = None,
) -> Path:
    """Analyse a file, and serve the page on which people see it and correct it, until `stop` is set.

    `on_ready` gets the page's address. That holds a new token, unless `token` or NEOEDGE_TOKEN in the
    environment gives one. With `blind`, each rater is sent their own marks alone. The other settings are those of
    `analyze`. Returns the path of the corrections, which lie in `out`. It needs the extra `review`.
    """
    from .server import serving  # it needs the extra, which must be missed before the long work

    if not isinstance(recording, str | os.PathLike):
        raise InputError("only a file can be reviewed, since its corrections must name it. Save the recording first.")
    others = model_options(models, seizures) | reading_options(rate_hz, units)
    settings = Settings(
        models_to_run(models, seizures, threshold), channels, threshold, others=others, picked=as_picked(at)
    )
    with closing(open_door(host, port, token)) as door:
        opened = open_recording(recording, rate_hz, units)
        know_infant(opened, age_weeks, born)
        folder = results_folder_for(opened) if out is None else Path(out)
        check_writable(folder / FILE_NAME)
        case = open_case(opened, folder, settings, identify)
        case.is_blind = blind
        give_back_memory()
        with serving(door, lambda: (case, None)):
            on_ready(door.address)
            (stop or threading.Event()).wait()
    return case.ledger.path
