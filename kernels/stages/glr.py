from ..graph import Port, Stream, stage

TEST_CELLS = 8  # what the past is compared with
SEEN_CELLS = 12  # those, and half a second more to place a boundary
LONGEST_CELLS = 240  # a segment closes then, though that is no boundary
THRESHOLD = 30.0
MARK_COLUMNS = ("is_boundary", "segment_cells", "segment_amplitude")


@stage(11)
def glr(x: Stream, threshold: float = THRESHOLD) -> Stream:
    """Segmentation by the generalised likelihood ratio, from the cells of `glr_sums`.

    For each cell: whether a boundary lies just before it, and the cells and mean |x| of the segment
    that ends there, or zeros if none does."""
    return Stream(
        "glr",
        [Port(x, window=SEEN_CELLS)],
        width=len(MARK_COLUMNS),
        table=[threshold],
        settings={"threshold": threshold},
    )
