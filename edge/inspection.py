"""What a recording, a model or a device image holds."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .errors import InputError
from .kernels.program import HEADER, MAGIC, VERSION
from .models.containers import INTEL_HEX, UF2_MAGIC
from .models.model import FORMAT_VERSION, Image, Model, load
from .recordings.montage import choose_montage
from .recordings.opening import open_recording
from .recordings.recording import Recording

RUNTIME_RAM_BYTES = 1920  # our firmware's variables and its stack, beside the arena


def describe_recording(recording: Recording) -> dict[str, Any]:
    try:
        usual = choose_montage(recording.name, recording.signals, None).labels
    except InputError as error:
        usual, recording.notes = [], [*recording.notes, str(error)]
    return {
        "kind": "recording",
        "duration_s": float(recording.duration_s),
        "channels": [{"label": x.label, "rate_hz": float(x.rate_hz), "unit": x.unit} for x in recording.signals],
        "gaps": [{"onset": onset_s, "duration": duration_s} for onset_s, duration_s in recording.gaps],
        "default_channels": usual,
        "simulated": recording.simulated,
        "notes": recording.notes,
    }


def describe_model(model: Model) -> dict[str, Any]:
    stages = [f"{each.name} = {each.op}({', '.join(each.inputs)})" for each in model.steps]
    card = asdict(model.card.brief())
    return {"kind": "model", "format_version": FORMAT_VERSION, **card, "outputs": list(model.outputs), "stages": stages}


def describe_image(image: Image) -> dict[str, Any]:
    program = image.program
    return {
        "kind": "image",
        "format_version": VERSION,
        "crc": f"{HEADER.unpack_from(program.image)[2]:08x}",
        "channels": image.channels,
        "ecg": image.uses_ecg,
        "rate_hz": image.rate_hz,
        "ram_bytes": program.arena_bytes() + RUNTIME_RAM_BYTES,
        "arena_bytes": program.arena_bytes(),
        "flash_bytes": len(program.image),
        "delay_s": round(float(program.delay_s), 3),
        "models": {name: {"classifier": x.classifier, "simulated": x.simulated} for name, x in image.cards.items()},
        "outputs": [
            {
                "name": name,
                "node": x.node,
                "width": x.width,
                "period_s": float(x.period_s),
                "delay_s": round(float(x.delay_s), 3),
            }
            for name, x in program.outputs.items()
        ],
    }


def _is_model(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(16)
    by_content = start.startswith((MAGIC, UF2_MAGIC, b"\x08\x08\x12\x07neoedge")) or INTEL_HEX.match(start)
    return bool(by_content) or path.suffix.lower() in (".onnx", ".image", ".bin")


def inspect(file: Any, *, rate_hz: float | None = None, units: str | None = None) -> dict[str, Any]:
    """Describe a recording (a file, an MNE `Raw` or an array), an ONNX model or a device image."""
    if isinstance(file, str | os.PathLike) and _is_model(Path(file)):
        loaded = load(file)
        return describe_image(loaded) if isinstance(loaded, Image) else describe_model(loaded)
    return describe_recording(open_recording(file, rate_hz, units))
