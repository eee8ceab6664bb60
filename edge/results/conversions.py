"""An analysis in the types of pandas and MNE. Both are optional, and are imported when they are asked for."""

from typing import TYPE_CHECKING

from ..errors import InputError
from ..files import JsonObject
from ..findings.finding import in_time_order
from ..findings.findings import Findings
from ..recordings.derivation import derive
from ..recordings.recording import Recording
from ..recordings.spans import Span

if TYPE_CHECKING:
    import mne
    import pandas

EVENT_COLUMNS = ("onset", "duration", "trial_type", "channel", "side")


def as_dataframe(findings: Findings, summary: JsonObject, table: str) -> "pandas.DataFrame":
    import pandas

    if table == "trends":
        return pandas.DataFrame(findings.trends).replace({"": None}).infer_objects()
    if table == "hours":
        return pandas.json_normalize(summary["hours"], sep="_")
    if table == "events":
        events = in_time_order(findings.events_in_recording)
        rows = [(onset_s, duration_s, of.trial_type, of.channel, of.side) for onset_s, duration_s, of in events]
        return pandas.DataFrame(rows, columns=list(EVENT_COLUMNS))
    raise InputError(f"no table {table!r}. Choose trends, events or hours.")


def _signals_of(channels: str, recording: Recording) -> list[str]:
    """MNE accepts only the names of recorded signals, so a derived channel is given as those that it is made from."""
    derived = [derive(channels, recording.signals)]
    if not derived[0]:
        derived = [derive(label, recording.signals) for label in channels.split(",")]
    return list(dict.fromkeys(recording.signals[index].label for each in derived if each for index in each.indices))


def as_mne_annotations(findings: Findings, recording: Recording) -> "mne.Annotations":
    """MNE lays a file's records end to end, so these times leave out its gaps too."""
    import mne

    all_series = findings.events
    names = {series: _signals_of(series.channel, recording) for series in all_series}
    stored = [
        (recording.span_of(Span(onset_s, onset_s + duration_s)), of)
        for onset_s, duration_s, of in in_time_order(all_series)
    ]
    kept = [(span, series) for span, series in stored if span.end_s > span.onset_s]
    return mne.Annotations(
        onset=[span.onset_s for span, _ in kept],
        duration=[span.end_s - span.onset_s for span, _ in kept],
        description=[series.trial_type for _, series in kept],
        ch_names=[names[series] for _, series in kept],
    )
