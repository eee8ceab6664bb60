from ..graph import Stream, centred_s, stage

POWERS_COLUMNS = ("mean", "mean_square", "mean_cube", "mean_fourth", "mean_rectified")


@stage(30)
def powers(x: Stream, window_s: float = 1) -> Stream:
    """Means of x, x², x³, x⁴ and |x|, over windows that do not overlap. Unlike central moments, they can be pooled."""
    return Stream("powers", [centred_s(x, window_s, window_s)], width=len(POWERS_COLUMNS))
