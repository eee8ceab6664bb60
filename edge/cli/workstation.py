"""The commands for training, scoring, comparing and benchmarks."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..errors import InputError
from .console import print_json, say, show
from .options import TIME_HELP, Age, Channels, Jobs, Json, Rate, Scheduler, Threshold, Units
from .packages import bench_output, bench_package, export_package, export_package_for

app = typer.Typer()

RECIPES = (
    "preterm-bursts, burst-suppression, low-amplitude, continuity, states, hie-amif, hie-supervector, hie-hrv, "
    "hie-fusion or seizures."
)
Recipe = Annotated[str, Argument(help=RECIPES)]
DATASETS = "A table, a folder with dataset.tsv, a BIDS folder, a folder of corrections, helsinki:DIR or cork:DIR."
Dataset = Annotated[str, Argument(help=DATASETS)]
Classifier = Annotated[str | None, Option(help="By default the recipe's first.")]
Select = Annotated[str | None, Option(help="forward, backward, exhaustive, genetic or none.")]
Normalise = Annotated[str | None, Option(help="training, running or recording.")]
FlashKb = Annotated[int | None, Option(help="Limit a seizure model's support vectors to fit so much flash.")]
Settings = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Another of the recipe's options.")]

# Arguments of `train` and `evaluate` that are no options of a recipe, so that --set cannot give them.
NOT_SETTABLE = {"classifier", "channels", "rate_hz", "units", "jobs", "scheduler", "out", "plots"}
MODEL_DETAILS = ("versions", "role")  # shown only as JSON


def _options(settings: list[str] | None, **flags: object) -> dict[str, object]:
    """Keyword arguments from the flags that were given and from each --set NAME=VALUE, which overrides them."""
    pairs = {}
    for setting in settings or ():
        name, _, value = setting.partition("=")
        pairs[name] = value
    if refused := NOT_SETTABLE.intersection(pairs):
        raise InputError(f"--set {min(refused)}: it has a flag of its own. See --help.")
    given = {name: value for name, value in flags.items() if value is not None}
    return {**given, **pairs, "progress": sys.stderr.isatty()}


@app.command()
def train(
    recipe: Recipe,
    dataset: Annotated[str, Argument(help=f"{DATASETS} For the seizure network also simulator:EXCERPTS.")],
    out: Annotated[Path, Option(help="The ONNX file to write.")],
    classifier: Classifier = None,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    select: Select = None,
    normalise: Normalise = None,
    flash_kb: FlashKb = None,
    threshold: Threshold = None,
    settings: Settings = None,
    seed: int = 0,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Fit a recipe on a data set, and write the model."""
    options = _options(
        settings, select=select, normalise=normalise, flash_kb=flash_kb, threshold=threshold, seed=seed, rate_hz=rate
    )
    result = export_package_for(dataset).train(
        recipe,
        dataset,
        out,
        classifier=classifier,
        channels=channels,
        units=units,
        jobs=jobs,
        scheduler=scheduler,
        **options,
    )
    show(result, json, hidden=MODEL_DETAILS)
    say(f"The model is {out}.")


@app.command()
def evaluate(
    recipe: Annotated[str, Argument(metavar="RECIPE|MODEL", help=f"An ONNX model, builtin:seizures, or {RECIPES}")],
    dataset: Dataset,
    classifier: Classifier = None,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    select: Select = None,
    normalise: Normalise = None,
    flash_kb: FlashKb = None,
    threshold: Threshold = None,
    settings: Settings = None,
    seed: int = 0,
    shuffle_labels: Annotated[bool, Option("--shuffle-labels", help="A control that should score chance.")] = False,
    plots: Annotated[Path | None, Option(help="A PNG, SVG or PDF file for the ROC and confusion plots.")] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Score a recipe on held-out subjects, or a model as it is."""
    options = _options(
        settings, select=select, normalise=normalise, flash_kb=flash_kb, threshold=threshold, seed=seed, rate_hz=rate
    )
    result = export_package_for(dataset).evaluate(
        recipe,
        dataset,
        classifier=classifier,
        shuffle_labels=shuffle_labels,
        plots=plots,
        channels=channels,
        units=units,
        jobs=jobs,
        scheduler=scheduler,
        **options,
    )
    show(result, json, hidden=("roc",))


@app.command()
def raters(dataset: Dataset, event: str = "seizure", json: Json = False) -> None:
    """Say how far a data set's raters agree on one type of event, or on grades."""
    result = export_package().rater_agreement(dataset, event)
    of_events = ("seconds", "events", "subjects_with_none", "raters", "fleiss_kappa", "cohen_kappa")
    show(result, json, hidden=of_events if result["agreement_on"] == "labels" else ())


@app.command()
def features(
    recipe: Recipe,
    dataset: Dataset,
    out: Annotated[Path, Option(help="The CSV file to write.")],
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
) -> None:
    """Write a recipe's features and labels, to fit a model of your own on."""
    names = export_package_for(dataset).export_features(
        recipe, dataset, out, channels=channels, rate_hz=rate, units=units
    )
    print("\n".join(names))


@app.command("import")
def import_(
    recipe: Annotated[str, Argument(help="preterm-bursts, burst-suppression or seizures.")],
    model: Annotated[Path, Argument(help="Your own model, converted by skl2onnx.")],
    out: Annotated[Path, Option(help="The ONNX file to write.")],
    features: Annotated[str | None, Option(help="The features that it takes, in order. By default all.")] = None,
    simulated: Annotated[bool, Option("--simulated", help="It was trained on simulated EEG.")] = False,
    event_label: Annotated[
        str | None, Option(help="Its class that is the burst or the seizure, where its labels do not say.")
    ] = None,
    check_on: Annotated[
        str | None, Option(metavar="DATASET", help="Check its direction on this, not on simulated EEG.")
    ] = None,
    json: Json = False,
) -> None:
    """Make your own classifier over a recipe's features a neoedge model."""
    names = features.split(",") if features else None
    result = export_package().import_model(
        recipe, model, out, features=names, simulated=simulated, event_label=event_label, check_on=check_on
    )
    show(result, json, hidden=MODEL_DETAILS)


@app.command()
def compare(
    first: Annotated[
        Path, Argument(help="A folder of recordings, a BIDS folder or a data set; with --at one recording.")
    ],
    second: Annotated[Path | None, Argument(help="The other group's folder.")] = None,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="Of one data set: its column of groups. [default: group]")
    ] = None,
    at: Annotated[str | None, Option(metavar="T", help=f"The time of an intervention. {TIME_HELP}")] = None,
    events: Annotated[Path | None, Option(metavar="TABLE", help="With --at: corrections and notes.")] = None,
    measure: Annotated[
        list[str] | None,
        Option(help="With --at: a column of trends.csv. May be repeated. By default bursts, low periods, seizures."),
    ] = None,
    plot: Annotated[Path | None, Option(help="With --at: a PNG, SVG or PDF file to draw the measures in.")] = None,
    model: Annotated[list[Path] | None, Option(help="An ONNX model. May be repeated.")] = None,
    age: Age = None,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    json: Json = False,
) -> None:
    """Compare two groups of infants, or one recording before and after an intervention."""
    if at is not None and (second or by):
        raise InputError("give two folders, a data set and --by COLUMN, or one recording and --at T.")
    if events and at is None:
        raise InputError("--events holds the events of one recording. Give that one, and --at T.")
    if plot and at is None:
        raise InputError("--plot draws one recording around an intervention. Give that one, and --at T.")
    settings = {"models": model or (), "channels": channels, "rate_hz": rate, "units": units, "age_weeks": age}
    if at is not None:
        named = {"measure": measure} if measure else {}
        result = export_package().compare_periods(first, at, plot=plot, events=events, **named, **settings)
        # The top level repeats the first measure, so one of the two is enough to read.
        hidden = ("measure", "before", "after", "change", "periods") if len(result["measures"]) > 1 else ("measures",)
        show(result, json, hidden)
    else:
        show(export_package().compare_groups(first, second, by=by, **settings), json)


@app.command()
def bench(
    out: Annotated[Path | None, Option(help="A folder for bench.json, bench.md and bench.png.")] = None,
    only: Annotated[
        str | None,
        Option(help="Of kernels, analysis, qeeg, recipes, inference, peers, boards, headset, cmsis, review, scaling."),
    ] = None,
    full: Annotated[bool, Option("--full", help="Longer signals, every board, and the scaling runs.")] = False,
    against: Annotated[list[Path] | None, Option("--compare", help="Give twice: compare two result files.")] = None,
    json: Json = False,
) -> None:
    """Measure speed, memory and error against the reference and against peers."""
    if not against:
        parts = only.split(",") if only else None
        result = bench_package().run_benchmarks(parts, full=full, out=out, on_status=say)
    elif len(against) == 2:
        result = bench_package().compare_results(*against)
    else:
        raise InputError("give --compare twice, with the earlier and the later result file.")
    if json:
        print_json(result)
    else:
        print(bench_output().as_table(result))
