from dataclasses import astuple, dataclass

from ..graph import Port, Stream, stage

RATE_HZ = 256
BLOCK = 32
WINDOW = 86


@dataclass(frozen=True)
class Tracking:
    """In the order of the kernel's table, which says what each means."""

    spike_ratio: float = 3.5
    least_spike_uv: float = 1.0
    beat_rate: float = 0.06
    template_rate: float = 0.03
    jitter: float = 0.12
    engaging_regularity: float = 0.65
    releasing_regularity: float = 0.4
    most_swing: float = 0.2


@stage(51)
def without_heartbeat(x: Stream) -> Stream:
    """EEG at 256 Hz, less the mean beat wherever narrow spikes come at a heart's pace."""
    if x.rate_hz != RATE_HZ:
        raise ValueError(f"without_heartbeat needs {RATE_HZ} Hz")
    tracking = Tracking()
    port = Port(x, window=WINDOW, hop=BLOCK)
    return Stream("without_heartbeat", [port], table=astuple(tracking), settings={"tracking": tracking}, gives=BLOCK)
