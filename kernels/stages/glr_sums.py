from ..graph import Port, Stream, stage

GLR_RATE_HZ = 64

GLR_CELL = 8


@stage(10)
def glr_sums(x: Stream) -> Stream:
    return Stream("glr_sums", [Port(x, GLR_CELL + 4, GLR_CELL, 4)], 16)
