"""What a recording, a model or a device image holds."""

import os
from pathlib import Path

from .arguments import with_plain_arguments
from .errors import InputError
from .files import JsonObject
from .kernels.program import VERSION
from .models.image import Image
from .models.loading import holds_models, load
from .models.model import FORMAT_VERSION, Model
from .recordings.montage import choose_montage
from .recordings.opening import RecordingLike, open_recording
from .recordings.recording import Recording
from .recordings.times import WallClock
from .results.summary import annotation_entries

RUNTIME_RAM_BYTES = 2560  # our firmware's variables, its stack and the guard of that, beside the arena


def describe_recording(recording: Recording, identify: bool) -> JsonObject:
    notes = list(recording.notes)
    try:
        default_channels = choose_montage(recording.name, recording.signals, None).labels
    except InputError as error:
        default_channels = []
        notes.append(str(error))
    return {
        "kind": "recording",
        **({"identity": recording.identification} if identify else {}),
        "start_time": WallClock.of(recording).start_time,
        "duration_s": float(recording.duration_s),
        "channels": [
            {"label": signal.label, "rate_hz": float(signal.rate_hz), "unit": signal.unit}
            for signal in recording.signals
        ],
        "gaps": [{"onset": onset_s, "duration": duration_s} for onset_s, duration_s in recording.gaps],
        "annotations": annotation_entries(recording.shown_annotations(identify)),
        "default_channels": default_channels,
        "simulated": recording.simulated,
        "notes": notes,
    }


def describe_model(model: Model) -> JsonObject:
    return {
        "kind": "model",
        "format_version": FORMAT_VERSION,
        **model.card.brief().to_json(),
        "outputs": list(model.outputs),
        "stages": [str(entry) for entry in model.step_list],
    }


def describe_image(image: Image) -> JsonObject:
    program = image.program
    return {
        "kind": "image",
        "format_version": VERSION,
        "crc": f"{program.crc:08x}",
        "channels": image.channels,
        "ecg": image.uses_ecg,
        "rate_hz": image.rate_hz,
        "age_weeks": image.age_weeks,
        "ram_bytes": program.arena_bytes() + RUNTIME_RAM_BYTES,
        "arena_bytes": program.arena_bytes(),
        "flash_bytes": len(program.image),
        "delay_s": round(float(program.delay_s), 3),
        "models": {
            name: {"classifier": card.classifier, "simulated": card.simulated} for name, card in image.cards.items()
        },
        "outputs": [
            {
                "name": name,
                "node": output.node,
                "width": output.width,
                "period_s": float(output.period_s),
                "delay_s": round(float(output.delay_s), 3),
            }
            for name, output in program.outputs.items()
        ],
    }


@with_plain_arguments
def inspect(
    file: RecordingLike, *, rate_hz: float | None = None, units: str | None = None, identify: bool = False
) -> JsonObject:
    """Describe a recording (a file, an MNE `Raw` or an array), an ONNX model or a device image.

    `identify` adds a recording's date and patient field."""
    if isinstance(file, str | os.PathLike) and holds_models(Path(file)):
        loaded = load(file)
        return describe_image(loaded) if isinstance(loaded, Image) else describe_model(loaded)
    return describe_recording(open_recording(file, rate_hz, units), identify)
