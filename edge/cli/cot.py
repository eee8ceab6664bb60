"""The commands for the cot side, which the base install can run."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Mapping
from json import dumps
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import neoedge

from ..files import RESULTS, JsonObject, folder_name_for
from .console import EXIT_BAD_INPUT, print_json, printable, say, show
from .options import (
    Age,
    Born,
    Channels,
    Exclude,
    Host,
    Identify,
    Jobs,
    Json,
    Models,
    NoSeizures,
    Picked,
    Rate,
    Recordings,
    Scheduler,
    Start,
    Stop,
    Threshold,
    Units,
)
from .outlets import never_waiting_for_readers

app = typer.Typer()
LOOPBACK = "127.0.0.1"
REPEAT_S = 2  # within this time, a second Ctrl-C is the same one


def _show_analysis(analysis: "neoedge.Analysis", folder: Path, json: bool) -> None:
    from ..analysis import findings_of
    from ..results.words import sentences

    summary = analysis.summary
    if json:
        print_json(summary)
    else:
        print("\n".join(printable(line) for line in sentences(findings_of(analysis))))
    for note in summary["notes"]:
        say(note)
    say(f"The report is {folder / 'report.html'}.")


def _show_batch(results: list[JsonObject], folder: Path, json: bool) -> None:
    from ..results.headline import one_line

    if json:
        print_json(results)
    for result in results:
        if result["status"] == "failed":
            say(f"neoedge: {result['error']}")
        elif not json:
            print(printable(f"{result['recording']}: {one_line(result['summary'])} ({result['status']})"))
    say(f"The table is {folder / 'index.html'}.")


@app.command()
def analyze(
    recordings: Recordings,
    out: Annotated[Path | None, Option(help="The folder for the results. [default: neoedge-results/NAME]")] = None,
    model: Models = None,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    no_seizures: NoSeizures = False,
    threshold: Threshold = None,
    engine: Annotated[str, Option(help="native, or reference for plain float64.")] = "native",
    start: Start = None,
    stop: Stop = None,
    exclude: Exclude = None,
    events: Annotated[
        Path | None, Option(metavar="TABLE", help="Corrections from `review`, or labels, which overrule what is found.")
    ] = None,
    age: Age = None,
    born: Born = None,
    at: Picked = None,
    identify: Identify = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Find seizures, bursts, continuity, aEEG and a grade, and write tables and a report."""
    from ..analysis import AnalyzeKeywords
    from ..marks.table import FILE_NAME
    from ..recordings.folders import is_plain_folder
    from ..recordings.opening import open_recording
    from ..recordings.study import is_dataset
    from ..results.folders import own_folder

    settings: AnalyzeKeywords = {
        "models": model or (),
        "channels": channels,
        "rate_hz": rate,
        "units": units,
        "engine": engine,
        "identify": identify,
        "seizures": not no_seizures,
        "threshold": threshold,
        "start": start,
        "stop": stop,
        "events": events,
        "exclude": exclude,
        "age_weeks": age,
        "born": born,
        "at": at,
    }
    if len(recordings) == 1 and not scheduler and not (is_plain_folder(recordings[0]) or is_dataset(recordings[0])):
        recording = open_recording(recordings[0], rate, units)
        folder = out or own_folder(RESULTS / folder_name_for(recordings[0]), recording)
        _show_analysis(neoedge.analyze(recording, folder, **settings), folder, json)
        if events is None and (folder / FILE_NAME).exists():
            say(f"It is made without the corrections beside it. For those, give --events {folder / FILE_NAME}")
        return
    folder = out or RESULTS
    progress = sys.stderr.isatty()
    results = neoedge.analyze_batch(recordings, folder, jobs=jobs, scheduler=scheduler, progress=progress, **settings)
    _show_batch(results, folder, json)
    if any(result["status"] == "failed" for result in results):
        raise typer.Exit(EXIT_BAD_INPUT)


@app.command()
def qeeg(
    recordings: Recordings,
    out: Annotated[Path, Option(help="The CSV or TSV file to write. A JSON file beside it describes the columns.")],
    epoch_s: Annotated[float, Option(metavar="N", help="The length of an epoch, in whole seconds.")] = 60,
    bands: Annotated[
        str | None, Option(metavar="EDGES", help="Of the four bands, in Hz. [default: 0.5,4,7,13,30, or by --age]")
    ] = None,
    age: Age = None,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    start: Start = None,
    stop: Stop = None,
    exclude: Exclude = None,
) -> None:
    """Write features of each channel and epoch. It needs no labels."""
    from ..feature_table import Request, write_table

    request = Request(epoch_s, bands, channels, rate, units, start=start, stop=stop, exclude=exclude, age_weeks=age)
    outcome = write_table(recordings, out, request)
    for name, notes in outcome.notes.items():
        for note in notes:
            say(f"{name}: {note}")
    for error in outcome.failed.values():
        say(f"neoedge: {error}")
    say(f"The table is {out}, and {out.with_suffix('.json')} describes it.")
    if outcome.failed:
        raise typer.Exit(EXIT_BAD_INPUT)


def _show_annotations(annotations: list[JsonObject], start_time: str | None) -> None:
    from ..recordings.times import WallClock, elapsed

    clock = WallClock.at_time_of_day(start_time)
    print("annotations:")
    for each in annotations:
        length = f" (for {elapsed(each['duration'])})" if each["duration"] >= 1 else ""
        print(printable(f"  {clock.at(each['onset'])}  {each['text']}{length}"))


@app.command()
def inspect(file: Path, rate: Rate = None, units: Units = None, identify: Identify = False, json: Json = False) -> None:
    """Say what a recording, a model or a device image holds."""
    found = neoedge.inspect(file, rate_hz=rate, units=units, identify=identify)
    show(found, json, hidden=("annotations",))
    if found.get("annotations") and not json:
        _show_annotations(found["annotations"], found["start_time"])


@app.command()
def simulate(
    pattern: Annotated[
        str,
        Argument(
            help="continuous, discontinuous, burst-suppression, low-voltage, flat, preterm, "
            "continuity, states, hie, seizures, recovery or no-recovery."
        ),
    ],
    out: Annotated[Path, Option(help="An EDF file, or with --subjects a folder.")],
    minutes: Annotated[float | None, Option(help="Of each recording.")] = None,
    subjects: Annotated[int | None, Option(help="Write a data set of so many subjects.")] = None,
    seed: int = 0,
    age: Annotated[str | None, Option(metavar="WEEKS", help="Of `preterm`: from 24 to 35 weeks.")] = None,
    artefact: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="oscillator, breaths, ecg, patting, muscle, movement, clipping, loose-lead, bridge, lead-off, "
            "lost-packets or none. Repeat it for several. Without it, each subject of a data set draws its own.",
        ),
    ] = None,
) -> None:
    """Write simulated EEG with its true labels."""
    print(
        neoedge.simulate(
            pattern, out, minutes=minutes, subjects=subjects, seed=seed, artefacts=artefact or None, age_weeks=age
        )
    )


def _print_line(line: Mapping[str, object]) -> None:
    print(dumps(line), flush=True)


def _print_event(event: "neoedge.Event") -> None:
    line = {
        "onset": round(event.onset_s, 3),
        "duration": round(event.duration_s, 3),
        "trial_type": event.trial_type,
        "channel": event.channel,
    }
    if event.trial_type in ("seizure-start", "seizure"):
        line["side"] = event.side
    _print_line(line)


def _set_by_interrupt(flag: threading.Event) -> threading.Event:
    """From now on Ctrl-C or SIGTERM sets the flag, in place of ending the process. A hang-up does neither."""
    first_s = math.inf

    def handle(number: int, _: object) -> None:
        nonlocal first_s
        first_s = min(first_s, time.monotonic())
        if time.monotonic() > first_s + REPEAT_S:  # a later one ends it at once
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        threading.Thread(target=flag.set).start()  # the interrupted code may hold the flag's lock

    signal.signal(signal.SIGINT, handle)
    signal.signal(signal.SIGTERM, handle)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a terminal that closes is no reason to stop recording
    return flag


@app.command()
def review(
    recording: Annotated[Path, Argument(help="An EDF, BDF or text file, or a download; with MNE, whatever it reads.")],
    out: Annotated[
        Path | None, Option(help="The folder for the results and the corrections. [default: neoedge-results/NAME]")
    ] = None,
    port: Annotated[int | None, Option(help="0 for any that is free. [default: 8642, if that is free]")] = None,
    host: Host = LOOPBACK,
    model: Models = None,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    no_seizures: NoSeizures = False,
    threshold: Threshold = None,
    age: Age = None,
    born: Born = None,
    at: Picked = None,
    identify: Identify = False,
    blind: Annotated[bool, Option("--blind", help="Show each rater their own marks alone.")] = False,
) -> None:
    """Serve a page to see the EEG behind each finding, and to correct it. It prints its address; Ctrl-C ends it."""
    stop = threading.Event()

    def announce(address: str) -> None:
        _set_by_interrupt(stop)  # until now, Ctrl-C has ended the analysis at once
        signal.signal(signal.SIGHUP, signal.getsignal(signal.SIGTERM))  # it goes with its terminal
        print(address, flush=True)
        token = " Add ?token= and the token to it." if os.environ.get("NEOEDGE_TOKEN") else ""
        say(f"Open that address in a browser.{token} Corrections are saved as they are made. Ctrl-C ends it.")

    table = neoedge.serve_review(
        recording,
        out,
        port=port,
        host=host,
        models=model or (),
        channels=channels,
        rate_hz=rate,
        units=units,
        seizures=not no_seizures,
        threshold=threshold,
        age_weeks=age,
        born=born,
        at=at,
        identify=identify,
        blind=blind,
        on_ready=announce,
        stop=stop,
    )
    if table.exists():
        say(f"The corrections are in {table}. `neoedge analyze --events` makes the report from them.")


@app.command()
def monitor(
    source: Annotated[
        str, Argument(help="serial:PORT, ble:NAME, brainflow:BOARD, lsl:NAME, - for standard input, or a file.")
    ],
    model: Models = None,
    out: Annotated[Path, Option(help="One for each cot. A restart goes on with the stay there.")] = RESULTS,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    no_seizures: NoSeizures = False,
    threshold: Threshold = None,
    age: Age = None,
    born: Born = None,
    labels: Annotated[str | None, Option(help="Of a BrainFlow board's inputs in order, as C3-P3,C4-P4.")] = None,
    new_infant: Annotated[bool, Option("--new-infant", help="Begin a new stay. Nothing carries over.")] = False,
    other_source: Annotated[bool, Option("--other-source", help="Go on with the stay from another amplifier.")] = False,
    speed: Annotated[float, Option(help="Replay a file at so many times real time; 0 is at once.")] = 1.0,
    duration: Annotated[float | None, Option(metavar="SECONDS", help="Stop after so much signal.")] = None,
    results_only: Annotated[
        bool, Option("--results-only", help="Show what our device finds by itself. No EEG is sent or recorded.")
    ] = False,
    web: Annotated[int | None, Option(metavar="PORT", help="Serve the review page, live, with the alarms.")] = None,
    host: Host = LOOPBACK,
) -> None:
    """Record and analyse a live source, with events as JSON lines. Ctrl-C ends it and writes the report."""
    stay = {"new_infant": new_infant, "other_source": other_source}
    shown = {"view": os.isatty(2), "web": web, "host": host, "on_status": say}
    at_the_cot: JsonObject = {**stay, **shown, "duration_s": duration, "stop": _set_by_interrupt(threading.Event())}
    if results_only:
        if (
            model
            or channels
            or units
            or labels
            or age
            or born
            or no_seizures
            or rate is not None
            or threshold is not None
        ):
            raise neoedge.InputError("with --results-only the device's image decides. Give no models, channels or age.")
        with never_waiting_for_readers("The run's device.jsonl has them all."):
            neoedge.listen(source, out, on_finding=_print_line, **at_the_cot)
        return
    reading = {"channels": channels, "rate_hz": rate, "units": units, "labels": labels, "speed": speed}
    analysing = {"models": model or (), "seizures": not no_seizures, "threshold": threshold, "on_event": _print_event}
    with never_waiting_for_readers("The run's events.tsv has them all."):
        analysis = neoedge.monitor(source, out, age_weeks=age, born=born, **reading, **analysing, **at_the_cot)
        for note in analysis.summary["notes"]:
            say(note)
