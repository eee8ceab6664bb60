from ..graph import Port, Stream, stage

GLR_RATE_HZ = 64
GLR_CELL = 8  # samples
ORDER = 4  # of the autoregressive model
PRODUCTS = 15  # of five terms with each other


@stage(10)
def glr_sums(x: Stream) -> Stream:
    """For each cell, the sums of products from which `glr` fits its models, and last Σ|x|."""
    return Stream("glr_sums", [Port(x, window=ORDER + GLR_CELL, hop=GLR_CELL, lead=ORDER)], width=PRODUCTS + 1)
