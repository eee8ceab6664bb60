"""The commands of the base install."""

import json
import signal
import sys
import threading
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import neoedge

from ..files import as_json
from .console import Channels, Jobs, Json, Models, Rate, Scheduler, Units, printable, say, show

app = typer.Typer()
RESULTS = Path("neoedge-results")


def _in_words(summary: dict[str, Any]) -> None:
    from ..results.words import findings

    print("\n".join(printable(line) for line in findings(summary)))


@app.command()
def analyze(
    recordings: Annotated[list[Path], Argument(help="EDF, BDF, CSV or OpenBCI files; with MNE, whatever it reads.")],
    out: Annotated[Path | None, Option(help="The folder for the results. [default: neoedge-results/NAME]")] = None,
    model: Models = None,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    engine: Annotated[str, Option(help="native, or reference for plain float64.")] = "native",
    identify: Annotated[bool, Option("--identify", help="Show the header's patient field in the report.")] = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Find bursts, continuity, aEEG and a grade, and write tables and a report."""
    settings: dict[str, Any] = {
        "channels": channels,
        "rate_hz": rate,
        "units": units,
        "engine": engine,
        "identify": identify,
    }
    if len(recordings) == 1 and not scheduler:
        folder = out or RESULTS / recordings[0].stem
        summary = neoedge.analyze(recordings[0], folder, models=model or (), **settings).summary
        print(as_json(summary), end="") if json else _in_words(summary)
        for note in [*summary["notes"], f"The report is {folder / 'report.html'}."]:
            say(note)
        return
    spread: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "progress": sys.stderr.isatty()}
    results = neoedge.analyze_batch(recordings, out or RESULTS, models=model or (), **spread, **settings)
    if json:
        print(as_json(results), end="")
    for result in results:
        if result["status"] == "failed":
            say(f"neoedge: {result['error']}")
        elif not json:
            found = {key: result["summary"][key] or "unknown" for key in ("background", "grade")}
            print(
                printable(f"{result['recording']}: {found['background']}, grade {found['grade']} ({result['status']})")
            )
    say(f"The table is {(out or RESULTS) / 'index.html'}.")
    raise typer.Exit(2 if any(result["status"] == "failed" for result in results) else 0)


@app.command()
def inspect(file: Path, rate: Rate = None, units: Units = None, json: Json = False) -> None:
    """Say what a recording, a model or a device image holds."""
    show(neoedge.inspect(file, rate_hz=rate, units=units), json)


@app.command()
def simulate(
    pattern: Annotated[
        str,
        Argument(
            help="continuous, discontinuous, burst-suppression, low-voltage, flat, preterm, "
            "continuity, states, hie or seizures."
        ),
    ],
    out: Annotated[Path, Option(help="An EDF file, or with --subjects a folder.")],
    minutes: Annotated[float | None, Option(help="Of each recording.")] = None,
    subjects: Annotated[int | None, Option(help="Write a data set of so many subjects.")] = None,
    seed: int = 0,
) -> None:
    """Write simulated EEG with its true labels."""
    print(neoedge.simulate(pattern, out, minutes=minutes, subjects=subjects, seed=seed))


def _print_event(event: Any) -> None:
    times = {"onset": round(event.onset_s, 3), "duration": round(event.duration_s, 3)}
    print(json.dumps({**times, "trial_type": event.trial_type, "channel": event.channel}), flush=True)


@app.command()
def monitor(
    source: Annotated[str, Argument(help="serial:PORT, brainflow:BOARD, lsl:NAME, - for standard input, or a file.")],
    model: Models = None,
    out: Annotated[Path, Option(help="Each run gets a new folder in this one.")] = RESULTS,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    speed: Annotated[float, Option(help="Replay a file at so many times real time; 0 is at once.")] = 1.0,
    duration: Annotated[float | None, Option(metavar="SECONDS", help="Stop after so much signal.")] = None,
) -> None:
    """Record and analyse a live source, with events as JSON lines. Ctrl-C ends it and writes the report."""
    stop = threading.Event()

    def finish(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_DFL)  # a second one ends it at once
        threading.Thread(target=stop.set).start()  # the interrupted code may hold the event's lock

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, finish)
    settings: dict[str, Any] = {
        "channels": channels,
        "rate_hz": rate,
        "units": units,
        "speed": speed,
        "duration_s": duration,
    }
    hooks: dict[str, Any] = {"on_event": _print_event, "on_status": say, "stop": stop, "view": sys.stderr.isatty()}
    for note in neoedge.monitor(source, out, models=model or (), **settings, **hooks).summary["notes"]:
        say(note)
