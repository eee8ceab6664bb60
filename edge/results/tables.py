"""events.tsv and trends.csv."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..findings.finding import in_time_order
from ..findings.findings import Findings
from ..kernels.graph import Array
from ..recordings.tables import csv_text

LINES_AT_ONCE = 256  # as Python objects, they take many times their size
# events.json, without which BIDS takes a list of channels for one name.
EVENT_COLUMNS = {
    "onset": {"Description": "From the recording's start", "Units": "s"},
    "duration": {"Description": "The event's length", "Units": "s"},
    "trial_type": {
        "Description": "What neoedge found: burst, low-amplitude, seizure, unusable, a background or a state"
    },
    "channel": {"Description": "The channels that show it", "Delimiter": ","},
}


def write_events(path: Path, findings: Findings) -> None:
    all_series = findings.events_in_recording
    line_ends = {series: csv_text([(series.trial_type, series.channel)], "\t") for series in all_series}
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("onset\tduration\ttrial_type\tchannel\n")
        file.writelines(
            f"{onset_s:.3f}\t{duration_s:.3f}\t{line_ends[series]}"
            for onset_s, duration_s, series in in_time_order(all_series)
        )


def _as_cell(value: object) -> str:
    """Quoted where it must be. Alone on a line, an empty cell would be quoted too."""
    return csv_text([[value, ""]]).removesuffix(",\n")


def _cells(values: Array) -> list[Any]:
    if values.dtype != object:
        return list(values.tolist())
    cells = {value: _as_cell(value) for value in set(values)}  # there are few different ones
    return [cells[value] for value in values]


def _is_constant(values: Array) -> bool:
    is_unknown = values.dtype.kind == "f" and np.isnan(values).all()
    return bool(is_unknown or np.all(values == values[0]))


def _lines(columns: Sequence[Array]) -> str:
    """One format for a whole line is several times as fast as the csv module. What does not change is part of it."""
    formats, changing = [], []
    for index, column in enumerate(columns):
        cell_format = "%.4g" if column.dtype.kind == "f" else "%s"
        if index and _is_constant(column):  # as all is in a long gap
            formats.append((cell_format % tuple(_cells(column[:1]))).replace("%", "%%"))
        else:
            formats.append(cell_format)
            changing.append(_cells(column))
    line_format = ",".join(formats) + "\n"
    text = "".join([line_format % row for row in zip(*changing, strict=True)])
    return text.replace(",nan", ",")  # what is not known is an empty cell


def write_trends(path: Path, trends: Mapping[str, Array]) -> None:
    columns = list(trends.values())
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(csv_text([list(trends)]))
        for first in range(0, len(columns[0]), LINES_AT_ONCE):
            file.write(_lines([column[first : first + LINES_AT_ONCE] for column in columns]))
