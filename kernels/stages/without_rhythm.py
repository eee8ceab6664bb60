from dataclasses import astuple, dataclass

from ..graph import Port, Stream, stage

RATE_HZ = 256
BLOCK = 64


@dataclass(frozen=True)
class Learning:
    """In the order of the kernel's table, which says what each means. Rates are for each block of a quarter second."""

    emphasis: float = 0.85
    step_size: float = 0.008
    trusted_ratio: float = 4.0
    level_rise: float = 1.06
    level_fall: float = 0.15
    benefit_rate: float = 1 / 24
    engaging_benefit: float = 0.16
    releasing_benefit: float = 0.03


@stage(50)
def without_rhythm(x: Stream) -> Stream:
    """EEG at 256 Hz, less any rhythm that is as steady as a machine's. A steady seizure would go too."""
    if x.rate_hz != RATE_HZ:
        raise ValueError(f"without_rhythm needs {RATE_HZ} Hz")
    learning = Learning()
    port = Port(x, window=BLOCK, hop=BLOCK)
    return Stream("without_rhythm", [port], table=astuple(learning), settings={"learning": learning}, gives=BLOCK)
