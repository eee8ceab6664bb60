"""events.tsv and trends.csv."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..findings.finding import in_time_order
from ..findings.findings import Findings
from ..kernels.graph import Array
from ..recordings.tables import csv_text

LINES_AT_ONCE = 2048


def write_events(path: Path, findings: Findings) -> None:
    all_series = findings.events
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


def write_trends(path: Path, trends: Mapping[str, Array]) -> None:
    """One format for a whole line is several times as fast as the csv module."""
    columns = list(trends.values())
    line_format = ",".join("%.4g" if column.dtype.kind == "f" else "%s" for column in columns) + "\n"
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(csv_text([list(trends)]))
        for first in range(0, len(columns[0]), LINES_AT_ONCE):
            cells = [_cells(column[first : first + LINES_AT_ONCE]) for column in columns]
            lines = [line_format % row for row in zip(*cells, strict=True)]
            file.write("".join(lines).replace(",nan", ","))  # what is not known is an empty cell
