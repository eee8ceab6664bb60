"""The files of an analysis, written all or none."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from ..files import JsonObject, as_json, replacing
from ..findings.findings import Findings
from .annotations import write_event_annotations
from .folders import SUMMARY_FILE
from .tables import EVENT_COLUMNS, write_events, write_trends

FILES = ("events.tsv", "events.json", "annotations.edf", "trends.csv", "report.html", SUMMARY_FILE)


def write_results(
    folder: Path, findings: Findings, summary: JsonObject, render_report: Callable[[], str], start: datetime | None
) -> None:
    with replacing(*(folder / name for name in FILES)) as (events, columns, annotations, trends, report, summary_file):
        write_events(events, findings)
        columns.write_text(as_json(EVENT_COLUMNS), encoding="utf-8")
        write_event_annotations(annotations, findings, start)
        write_trends(trends, findings.trends)
        report.write_text(render_report(), encoding="utf-8")  # only now, so that it is not in memory beside the tables
        summary_file.write_text(as_json(summary), encoding="utf-8")
