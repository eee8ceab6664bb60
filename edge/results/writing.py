"""The files of an analysis, written all or none."""

from datetime import datetime
from pathlib import Path

from ..files import JsonObject, as_json, replacing
from ..findings.findings import Findings
from .annotations import write_event_annotations
from .tables import write_events, write_trends

RESULTS = Path("neoedge-results")  # where they go, unless the user says
FILES = ("events.tsv", "annotations.edf", "trends.csv", "report.html", "summary.json")


def write_results(
    folder: Path, findings: Findings, summary: JsonObject, report_html: str, start: datetime | None
) -> None:
    with replacing(*(folder / name for name in FILES)) as (events, annotations, trends, report, summary_file):
        write_events(events, findings)
        write_event_annotations(annotations, findings, start)
        write_trends(trends, findings.trends)
        report.write_text(report_html, encoding="utf-8")
        summary_file.write_text(as_json(summary), encoding="utf-8")
