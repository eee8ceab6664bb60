"""Where live samples come from. Each kind of source has a file, and `open_source` picks one by its name."""

from pathlib import Path

from .source import Source

__all__ = ["Source", "open_source"]


def open_source(name: str, speed: float, channels: str | None, rate_hz: float | None, units: str | None) -> Source:
    """The source that `neoedge monitor` calls `name`, not yet connected. Each kind is loaded only when it is named."""
    if name == "-":
        from .standard_input import StandardInput

        return StandardInput(rate_hz, units)
    kind, _, address = name.partition(":")
    if kind == "brainflow":
        from .brainflow_board import BrainFlowBoard

        return BrainFlowBoard(address)
    if kind == "lsl":
        from .lab_stream import LabStream

        return LabStream(address, units)
    if kind == "serial" or Path(name).is_char_device():
        from .serial_device import SerialDevice

        return SerialDevice(address if kind == "serial" else name)
    from .replay import Replay

    return Replay(Path(name), speed, channels, rate_hz, units)
