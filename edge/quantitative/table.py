"""`qeeg`: a row for each recording, epoch and channel."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TextIO, cast

import numpy as np

from ..analysis import montage_notes
from ..arguments import with_plain_arguments
from ..batch import check_tables_are_of_one, named_recordings
from ..errors import InputError
from ..files import PathLike, as_json, check_writable, readable, replacing
from ..kernels.graph import Array
from ..kernels.run import Frames
from ..marks.excluding import without_excluded
from ..pipeline.channels import channel_blocks, inputs_of, start_on
from ..recordings.montage import choose_montage
from ..recordings.opening import RecordingLike, open_recording
from ..recordings.tables import csv_text
from ..recordings.times import between
from ..results.provenance import FRONT_END, reading_options, with_references
from ..version import __version__
from .bands import USUAL_EDGES_HZ, Band, bands_between
from .columns import TEXT_COLUMNS, feature_columns
from .epochs import feature_rows, fellows_of
from .pieces import pieces_of
from .signals import SIGNALS

EPOCH_LIMITS_S = (10, 3600)
SEPARATORS = {".csv": ",", ".tsv": "\t"}


@dataclass(frozen=True)
class Request:
    """The arguments of `qeeg` that say what to compute."""

    epoch_s: float = 60
    bands: str | Sequence[float] = USUAL_EDGES_HZ
    channels: str | Sequence[str] | None = None
    rate_hz: float | None = None
    units: str | None = None
    labels: Sequence[str] | None = None
    start: float | str | None = None
    stop: float | str | None = None
    exclude: PathLike | None = None

    def __post_init__(self) -> None:
        bands_between(self.bands)
        shortest_s, longest_s = EPOCH_LIMITS_S
        if not shortest_s <= self.epoch_s <= longest_s or self.epoch_s % 1:
            raise InputError(f"--epoch-s {self.epoch_s:g}: give whole seconds, from {shortest_s} to {longest_s}.")


class Rows(NamedTuple):
    texts: Sequence[Sequence[str]]  # for each channel, its TEXT_COLUMNS
    values: Array  # by epoch, channel and column


def _rows_of(given: RecordingLike, name: str, request: Request, notes: list[str]) -> Iterator[Rows]:
    whole = without_excluded(open_recording(given, request.rate_hz, request.units, request.labels), request.exclude)
    recording = between(whole, request.start, request.stop)
    montage = choose_montage(recording.name, recording.signals, request.channels)
    run = start_on(montage, inputs_of(montage).outputs(SIGNALS))

    def pushes() -> Iterator[Frames]:
        yield from map(run.push, channel_blocks(recording, montage))
        yield run.finish()

    labels, duration_s = montage.labels, float(recording.duration_s)
    fellows = fellows_of(labels, montage.compared_sides)
    texts = [(name, label, "" if k is None else labels[k]) for label, k in zip(labels, fellows, strict=True)]
    pieces = pieces_of(run.outputs, pushes(), duration_s, int(request.epoch_s))
    has_features = False
    for values in feature_rows(pieces, fellows, bands_between(request.bands), duration_s):
        values[:, :, 0] += recording.offset_s
        has_features = has_features or not np.isnan(values[:, :, 3]).all()
        yield Rows(texts, values)
    notes += ["The recording is simulated."] * recording.simulated + montage_notes(montage, request.channels)
    notes += recording.notes + ["No epoch has enough usable EEG. `analyze` says why."] * (not has_features)


def _named(recordings: RecordingLike | Sequence[PathLike], out: Path | None) -> dict[str, RecordingLike]:
    """Files that would have the same name get their whole path."""
    paths = [recordings] if isinstance(recordings, str | os.PathLike) else recordings
    if not isinstance(paths, list | tuple) or not all(isinstance(path, str | os.PathLike) for path in paths):
        return {"": cast(RecordingLike, recordings)}
    found = named_recordings(paths, passed_over=[])
    named = {path: name for path, name in found.items() if not _is_ours(path)} or found
    if out is not None and out.resolve() in {path.resolve() for path in named}:
        raise InputError(f"{out}: it is a recording that was given. Give another --out.")
    names = list(named.values())
    return {name if names.count(name) == 1 else readable(str(path)): path for path, name in named.items()}


def _is_ours(path: Path) -> bool:
    """A table, or its description, from an earlier run."""
    if path.suffix.lower() not in (*SEPARATORS, ".json") or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(400).decode(errors="replace")
    header = ",".join(column.name for column in TEXT_COLUMNS)
    return start.replace("\t", ",").startswith(header) or TEXT_COLUMNS[0].meaning in start


def _write_rows(file: TextIO, rows: Rows, separator: str) -> None:
    starts = [csv_text([own], separator).removesuffix("\n") for own in rows.texts]
    # Times need all their digits, and features have no more than six.
    numbers = separator.join(["", *["%.10g"] * 3, *["%.6g"] * (rows.values.shape[2] - 3)]) + "\n"
    for epoch in rows.values.tolist():
        file.writelines(
            start + (numbers % tuple(own)).replace("nan", "") for start, own in zip(starts, epoch, strict=True)
        )


def _description(
    request: Request, bands: Sequence[Band], notes: Mapping[str, object], failed: Mapping[str, str]
) -> str:
    """As a BIDS sidecar has it, with an entry for each column."""
    columns = [*TEXT_COLUMNS, *feature_columns(bands)]
    edges_hz = [*(band.low_hz for band in bands), bands[-1].high_hz]
    channels = request.channels if isinstance(request.channels, str | None) else list(request.channels)
    options: dict[str, object] = {"epoch_s": int(request.epoch_s), "bands": edges_hz, "channels": channels}
    options |= reading_options(
        request.rate_hz, request.units, request.labels, request.start, request.stop, request.exclude
    )
    sentences = [
        f"Quantitative features were computed with neoedge {__version__}.",
        FRONT_END,
        *["Further stretches were excluded beforehand."] * (request.exclude is not None),
        f"In epochs of {request.epoch_s:g} s of which at least half was usable, spectral, amplitude, range EEG and "
        f"connectivity features were taken in four bands with edges at {', '.join(f'{hz:g}' for hz in edges_hz)} Hz, "
        "after O'Toole and Boylan 2017. Bursts were found by the non-linear energy operator, modified from "
        "Palmu et al. 2010. The feature sets of Navarro et al. 2017, Löfhede 2009 and Ahmed 2016 were averaged over "
        "each epoch.",
    ]
    provenance = {"release": __version__, "options": options, **with_references(sentences)}
    described = {column.name: {"Description": column.meaning, "Units": column.unit} for column in columns}
    return as_json({**described, "provenance": provenance, "notes": notes, "failed": failed})


@dataclass(frozen=True)
class Outcome:
    """Both are by recording."""

    notes: Mapping[str, Sequence[str]]
    failed: Mapping[str, str]


def _each_recording(
    named: Mapping[str, RecordingLike], request: Request, take: Callable[[Iterator[Rows]], None]
) -> Outcome:
    """A bad one stops no other. `take` keeps nothing of one that fails."""
    check_tables_are_of_one(len(named), request.exclude)
    notes: dict[str, list[str]] = {}
    failed = {}
    for name, given in named.items():
        try:
            take(_rows_of(given, name, request, notes.setdefault(name, [])))
        except (InputError, OSError) as error:
            if len(named) == 1:
                raise
            failed[name] = readable(str(error))
    if len(failed) == len(named):
        raise InputError(f"none of the {len(named)} recordings can be used. {next(iter(failed.values()), '')}")
    return Outcome({name: own for name, own in notes.items() if own}, failed)


def write_table(
    recordings: RecordingLike | Sequence[PathLike], out: Path, request: Request, kept: list[Rows] | None = None
) -> Outcome:
    """The table, and beside it the description of its columns. No row stays in memory unless `kept` is given."""
    if out.suffix.lower() not in SEPARATORS:
        raise InputError(f"{out}: end the table's name in .csv or .tsv.")
    separator, bands, sidecar = SEPARATORS[out.suffix.lower()], bands_between(request.bands), out.with_suffix(".json")
    check_writable(out)
    check_writable(sidecar)
    if sidecar.exists() and not _is_ours(sidecar):
        raise InputError(f"{sidecar}: the table's description would replace this file. Give another --out.")
    if request.exclude is not None and Path(request.exclude).resolve() == out.resolve():
        raise InputError(f"{out}: it is the table of --exclude. Give another --out.")
    named = _named(recordings, out)
    with replacing(out, sidecar) as (draft, sidecar_draft), draft.open("w", encoding="utf-8", newline="") as file:

        def take(all_rows: Iterator[Rows]) -> None:
            place, own = file.tell(), []
            try:
                for rows in all_rows:
                    _write_rows(file, rows, separator)
                    own += [rows] * (kept is not None)
            except (InputError, OSError):
                file.seek(place)
                file.truncate()
                raise
            if kept is not None:
                kept.extend(own)

        file.write(csv_text([[column.name for column in (*TEXT_COLUMNS, *feature_columns(bands))]], separator))
        outcome = _each_recording(named, request, take)
        sidecar_draft.write_text(_description(request, bands, outcome.notes, outcome.failed), encoding="utf-8")
    return outcome


@with_plain_arguments
def qeeg(
    recordings: RecordingLike | Sequence[PathLike],
    out: PathLike | None = None,
    *,
    epoch_s: float = 60,
    bands: str | Sequence[float] = USUAL_EDGES_HZ,
    channels: str | Sequence[str] | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    labels: Sequence[str] | None = None,
    start: float | str | None = None,
    stop: float | str | None = None,
    exclude: PathLike | None = None,
) -> dict[str, Array]:
    """Features of each channel and epoch, of whatever `analyze` takes, or of several files or folders.

    Returns the table's columns by name, which `pandas.DataFrame` takes. What is not known is NaN. With `out`, a CSV
    or TSV file, it also writes the table, and beside it a JSON file with each column's unit. `bands` are the five
    edges of the four bands, in Hz, and the other arguments are those of `analyze`. Of several recordings, one that
    cannot be used gets a warning.
    """
    request = Request(epoch_s, bands, channels, rate_hz, units, labels, start, stop, exclude)
    kept: list[Rows] = []
    if out is None:
        outcome = _each_recording(_named(recordings, None), request, lambda all_rows: kept.extend(list(all_rows)))
    else:
        outcome = write_table(recordings, Path(out), request, kept)
    for error in outcome.failed.values():
        warnings.warn(error, stacklevel=3)
    texts = np.concatenate([np.tile(np.array(rows.texts, object), (len(rows.values), 1)) for rows in kept])
    values = np.concatenate([rows.values.reshape(-1, rows.values.shape[2]) for rows in kept])
    names = [column.name for column in (*TEXT_COLUMNS, *feature_columns(bands_between(bands)))]
    return dict(zip(names, [*texts.T, *values.T], strict=True))
