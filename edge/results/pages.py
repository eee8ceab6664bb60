"""report.html and a batch's index.html: single files with no script and nothing to fetch."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..findings.findings import Findings
from ..recordings.montage import Montage
from ..recordings.recording import Recording
from ..version import __version__
from .drawing import clock
from .excerpts import excerpts
from .trend_plots import aeeg_strips, overview
from .words import further_sentences, urgent_sentences


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.globals |= {"version": __version__}
    environment.filters |= {"clock": clock, "known": lambda value: "–" if value is None else value}
    return environment


def render_report(
    findings: Findings, summary: Mapping[str, Any], recording: Recording, montage: Montage, identify: bool
) -> str:
    template = _templates().get_template("report.html")
    return template.render(
        title=summary["recording"],
        summary=summary,
        identity=recording.identity if identify else "",
        urgent=urgent_sentences(findings),
        further=further_sentences(findings),
        overview=overview(findings),
        strips=aeeg_strips(findings),
        excerpts=excerpts(findings, recording, montage),
    )


def render_index(rows: Sequence[Mapping[str, Any]]) -> str:
    return _templates().get_template("index.html").render(title=f"{len(rows)} recordings", rows=rows)
