"""Opening a file that holds models: an ONNX file, or a device image in any of its containers."""

from pathlib import Path

from ..errors import InputError
from ..files import PathLike, check_readable
from ..kernels.program import MAGIC
from .containers import is_container, unwrapped
from .image import Image, read_image
from .model import Model, read_model
from .protobuf import starts_as_onnx

MAX_MODEL_BYTES = 1 << 28
SUFFIXES = (".onnx", ".image", ".bin")


def holds_models(path: Path) -> bool:
    """By its first bytes or, since those may be damaged, by its name."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(16)
    return start.startswith(MAGIC) or is_container(start) or starts_as_onnx(start) or path.suffix.lower() in SUFFIXES


def load(source: PathLike | Model | Image) -> Model | Image:
    if isinstance(source, Model | Image):
        return source
    path = Path(source)
    check_readable(path, "a model or a device image")
    if path.stat().st_size > MAX_MODEL_BYTES:
        raise InputError(f"{path}: over 256 MB, which no model is. Give a model or a device image.")
    data = unwrapped(path, path.read_bytes())
    return read_image(str(path), data) if data.startswith(MAGIC) else read_model(str(path), data)
