"""Where live samples come from. Each kind of source has a file, and `open_source` picks one by its name."""

from pathlib import Path

from ...errors import InputError
from .source import Source, SourceOptions

__all__ = ["Source", "SourceOptions", "open_source"]


def open_source(name: str, options: SourceOptions) -> Source:
    """The source that `neoedge monitor` calls `name`, not yet connected. Each kind is loaded only when it is named."""
    kind, _, address = name.partition(":")
    rate_hz, units = options.rate_hz, options.units
    if not options.speed >= 0:
        raise InputError("give --speed from 0 up.")
    if options.labels and kind != "brainflow":
        raise InputError(f"{name}: --labels names a BrainFlow board's inputs. Leave it out.")
    if name == "-":
        from .standard_input import StandardInput

        return StandardInput(rate_hz, units)
    if kind == "brainflow":
        from .brainflow_board import BrainFlowBoard

        return BrainFlowBoard(address, options.labels, units)
    if kind == "lsl":
        from .lab_stream import LabStream

        return LabStream(address, units)
    if kind in ("serial", "ble") or Path(name).is_char_device():
        from .serial_device import SerialDevice

        return SerialDevice(name)
    from .replay import Replay

    return Replay(Path(name), options.speed, options.channels, rate_hz, units)
