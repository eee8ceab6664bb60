from dataclasses import astuple, dataclass

from ..graph import Port, Stream, stage

BLOCK = 16
RELATIVE_COLUMNS = ("sample", "step", "log_size")


@dataclass(frozen=True)
class Scaling:
    """In the order of the kernel's table, which says what each means."""

    rate: float = 1 / 16  # at 64 Hz the sizes follow within about 4 s
    size_floor_uv: float = 0.5
    step_floor_uv: float = 0.2
    softness: float = 0.2
    usual_size_uv: float = 8


@stage(58)
def relative(x: Stream) -> Stream:
    """Each sample and its step from the one before, over their recent mean sizes, and the first size's logarithm."""
    scaling = Scaling()
    port = Port(x, window=BLOCK + 1, hop=BLOCK, lead=1)
    width = len(RELATIVE_COLUMNS)
    return Stream("relative", [port], width, table=astuple(scaling), settings={"scaling": scaling}, gives=BLOCK)
