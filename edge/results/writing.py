"""The files of an analysis."""

from pathlib import Path

import numpy as np

from ..files import as_json, replacing
from ..findings.sheet import Sheet
from ..recordings.edf_writer import annotation, annotation_text, write_annotations
from ..recordings.tables import csv_text

FILES = ("events.tsv", "annotations.edf", "trends.csv", "report.html", "summary.json")


def _write_events(table: Path, annotations: Path, sheet: Sheet) -> None:
    cells = {id(each): csv_text([(each.trial_type, each.channel)], "\t") for each in sheet.series}
    with table.open("w", encoding="utf-8", newline="") as file:
        file.write("onset\tduration\ttrial_type\tchannel\n")
        file.writelines(f"{onset:.3f}\t{length:.3f}\t{cells[id(each)]}" for onset, length, each in sheet.rows())
    # EDF+ ties an annotation to one channel with @@.
    own = {id(each): f"@@{each.channel}" if each.channel in sheet.channels else "" for each in sheet.series}
    texts = {id(each): annotation_text(each.trial_type + own[id(each)]) for each in sheet.series}
    write_annotations(annotations, (annotation(onset, length, texts[id(each)]) for onset, length, each in sheet.rows()))


def _write_trends(path: Path, sheet: Sheet) -> None:
    columns = list(sheet.trends.values())
    is_text = [column.dtype.kind != "f" for column in columns]
    row_format = ",".join("%s" if text else "%.4g" for text in is_text) + "\n"
    quoted = [
        {value: csv_text([[value, ""]])[:-2] for value in set(column)} if column.dtype == object else None
        for column in columns
    ]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(csv_text([list(sheet.trends)]))
        for part in np.array_split(np.arange(sheet.steps), sheet.steps // 2048 + 1):
            cells = [column[part].tolist() for column in columns]
            cells = [[names[x] for x in own] if names else own for own, names in zip(cells, quoted, strict=True)]
            file.write("".join([row_format % row for row in zip(*cells, strict=True)]).replace(",nan", ","))


def write_results(folder: Path, sheet: Sheet, report_html: str) -> None:
    with replacing(*(folder / name for name in FILES)) as (events, annotations, trends, report, summary):
        _write_events(events, annotations, sheet)
        _write_trends(trends, sheet)
        report.write_text(report_html, encoding="utf-8")
        summary.write_text(as_json(sheet.summary), encoding="utf-8")
