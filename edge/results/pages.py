"""report.html, a batch's index.html and what a notebook shows: each with no script and nothing to fetch."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..files import JsonObject
from ..findings.findings import Findings
from ..recordings.montage import Montage
from ..recordings.recording import Recording
from ..recordings.times import elapsed
from ..version import __version__
from .excerpts import MOST_SHOWN_SEIZURES, excerpts
from .seizure_words import of_hour
from .trend_plots import aeeg_strips, overview
from .words import further_sentences, urgent_sentences

MOST_LISTED_NOTES = 300
# Of the parts of a figure in page.css, with their titles.
PANEL_PX = {"aeeg": 120, "level": 82, "bands": 68, "axis": 60}


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.globals |= {"version": __version__}
    environment.filters |= {
        "seizures_of_hour": of_hour,
        "elapsed": elapsed,
        "known": lambda value: "–" if value is None else value,
    }
    return environment


def _notes_s(findings: Findings, summary: JsonObject) -> list[float]:
    """None are drawn where they are so many that they would hide the aEEG."""
    notes = summary["annotations"]
    return [note["onset"] - findings.timeline.clock.offset_s for note in notes if len(notes) <= MOST_LISTED_NOTES]


def _at_a_glance(findings: Findings, summary: JsonObject) -> dict[str, object]:
    return {"summary": summary, "urgent": urgent_sentences(findings), "further": further_sentences(findings)}


def render_report(
    findings: Findings, summary: JsonObject, recording: Recording, montage: Montage, identify: bool
) -> str:
    template = _templates().get_template("report.html")
    return template.render(
        **_at_a_glance(findings, summary),
        overview=overview(findings, _notes_s(findings, summary)),
        title=summary["recording"],
        at=findings.timeline.clock.in_recording,
        identity=recording.identification if identify else "",
        strips=aeeg_strips(findings, _notes_s(findings, summary)),
        excerpts=excerpts(findings, recording, montage),
        drawn_channels=list(findings.aeeg_traces),
        most_shown_seizures=MOST_SHOWN_SEIZURES,
        most_listed_notes=MOST_LISTED_NOTES,
    )


def render_for_notebook(findings: Findings, summary: JsonObject) -> str:
    drawn = overview(findings, _notes_s(findings, summary))
    kinds = ["aeeg" if panel.picture else "level" if panel.ticks else "bands" for panel in drawn.panels]
    height_px = sum(PANEL_PX[kind] for kind in [*kinds, "axis"])
    template = _templates().get_template("glance.html")
    return template.render(**_at_a_glance(findings, summary), overview=drawn, height_px=height_px)


def render_index(rows: Sequence[Mapping[str, object]]) -> str:
    return _templates().get_template("index.html").render(title=f"{len(rows)} recordings", rows=rows)
