"""The commands for training, scoring, comparing and benchmarks."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from ..errors import InputError
from .console import Channels, Jobs, Json, Rate, Scheduler, Units, export_package, say, show

app = typer.Typer()

RECIPES = (
    "preterm-bursts, burst-suppression, low-amplitude, continuity, states, hie-amif, hie-supervector, hie-hrv, "
    "hie-fusion or seizures."
)
Recipe = Annotated[str, Argument(help=RECIPES)]
Dataset = Annotated[str, Argument(help="A table, a folder with dataset.tsv, a BIDS folder, helsinki:DIR or cork:DIR.")]
Classifier = Annotated[str | None, Option(help="By default the recipe's first.")]
Select = Annotated[str | None, Option(help="forward, backward, exhaustive, genetic or none.")]
Normalise = Annotated[str | None, Option(help="training, running or recording.")]
FlashKb = Annotated[int | None, Option(help="Limit a seizure model's support vectors to fit so much flash.")]
Settings = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Another of the recipe's options.")]


def _options(settings: list[str] | None, **flags: Any) -> dict[str, Any]:
    pairs = dict(setting.partition("=")[::2] for setting in settings or ())
    if repeated := set(pairs) & {*flags, "classifier", "channels", "units", "jobs", "scheduler", "out", "plots"} - {
        "select", "normalise", "flash_kb", "seed"
    }:  # fmt: skip
        raise InputError(f"--set {min(repeated)}: it has a flag of its own. See --help.")
    return {
        **{key: value for key, value in flags.items() if value is not None},
        **pairs,
        "progress": sys.stderr.isatty(),
    }


@app.command()
def train(
    recipe: Recipe,
    dataset: Dataset,
    out: Annotated[Path, Option(help="The ONNX file to write.")],
    classifier: Classifier = None,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    select: Select = None,
    normalise: Normalise = None,
    flash_kb: FlashKb = None,
    settings: Settings = None,
    seed: int = 0,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Fit a recipe on a data set, and write the model."""
    options = _options(settings, select=select, normalise=normalise, flash_kb=flash_kb, seed=seed, rate_hz=rate)
    reading = {"channels": channels, "units": units, "jobs": jobs, "scheduler": scheduler}
    show(
        export_package().train(recipe, dataset, out, classifier=classifier, **reading, **options),
        json,
        ("versions", "role"),
    )
    say(f"The model is {out}.")


@app.command()
def evaluate(
    recipe: Annotated[str, Argument(metavar="RECIPE|MODEL", help=f"An ONNX model, or {RECIPES}")],
    dataset: Dataset,
    classifier: Classifier = None,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    select: Select = None,
    normalise: Normalise = None,
    flash_kb: FlashKb = None,
    settings: Settings = None,
    seed: int = 0,
    shuffle_labels: Annotated[bool, Option("--shuffle-labels", help="A control that should score chance.")] = False,
    plots: Annotated[Path | None, Option(help="A PNG, SVG or PDF file for the ROC and confusion plots.")] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Score a recipe on held-out subjects, or a model as it is."""
    options = _options(settings, select=select, normalise=normalise, flash_kb=flash_kb, seed=seed, rate_hz=rate)
    reading = {"channels": channels, "units": units, "jobs": jobs, "scheduler": scheduler}
    extras = {"classifier": classifier, "shuffle_labels": shuffle_labels, "plots": plots}
    show(export_package().evaluate(recipe, dataset, **extras, **reading, **options), json, ("roc",))


@app.command()
def raters(dataset: Dataset, event: str = "seizure", json: Json = False) -> None:
    """Say how far a data set's raters agree on one type of event."""
    show(export_package().rater_agreement(dataset, event), json)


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
    print(
        "\n".join(export_package().export_features(recipe, dataset, out, channels=channels, rate_hz=rate, units=units))
    )


@app.command("import")
def import_(
    recipe: Annotated[str, Argument(help="preterm-bursts, burst-suppression or seizures.")],
    model: Annotated[Path, Argument(help="Your own model, converted by skl2onnx.")],
    out: Annotated[Path, Option(help="The ONNX file to write.")],
    features: Annotated[str | None, Option(help="The features that it takes, in order. By default all.")] = None,
    simulated: Annotated[bool, Option("--simulated", help="It was trained on simulated EEG.")] = False,
    json: Json = False,
) -> None:
    """Make your own classifier over a recipe's features a neoedge model."""
    names = features.split(",") if features else None
    show(
        export_package().import_model(recipe, model, out, features=names, simulated=simulated),
        json,
        ("versions", "role"),
    )


@app.command()
def compare(
    first: Annotated[Path, Argument(help="A folder of recordings, or with --at one recording.")],
    second: Annotated[Path | None, Argument(help="The other group's folder.")] = None,
    at: Annotated[float | None, Option(metavar="SECONDS", help="The time of an intervention.")] = None,
    measure: Annotated[str, Option(help="With --at: a column of trends.csv.")] = "low_amplitude_mean_s",
    model: Annotated[list[Path] | None, Option(help="An ONNX model. May be repeated.")] = None,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    json: Json = False,
) -> None:
    """Compare two groups of recordings, or one before and after an intervention."""
    if (second is None) == (at is None):
        raise InputError("give two folders, or one recording and --at SECONDS.")
    settings = {"models": model or (), "channels": channels, "rate_hz": rate, "units": units}
    if second is None:
        show(export_package().compare_periods(first, at, measure=measure, **settings), json)
    else:
        show(export_package().compare_groups(first, second, **settings), json)


@app.command()
def bench(
    out: Annotated[Path | None, Option(help="A folder for bench.json, bench.md and bench.png.")] = None,
    only: Annotated[
        str | None, Option(help="Of kernels, analysis, recipes, inference, peers, boards, scaling.")
    ] = None,
    full: Annotated[bool, Option("--full", help="Longer signals, every board, and the scaling runs.")] = False,
    against: Annotated[list[Path] | None, Option("--compare", help="Give twice: compare two result files.")] = None,
    json: Json = False,
) -> None:
    """Measure speed, memory and error against the reference and against peers."""
    module = import_module("neoedge.bench")
    if against and len(against) != 2:
        raise InputError("give --compare twice, with the earlier and the later result file.")
    parts = only.split(",") if only else None
    result = (
        module.compare_results(*against) if against else module.run_benchmarks(parts, full=full, out=out, on_status=say)
    )
    show(result, json) if json else print(import_module("neoedge.bench.output").as_table(result))
