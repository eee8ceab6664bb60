# Overlapping windows are made of the same cells, so each cell's sums are taken once.
#
# Windows of 256 samples with a hop of 64 are four cells of 64 each, and every cell serves four windows.
# A stage works through a tile of windows at a time: first the sums of all their cells into the
# scratch, then each window from its cells.
from core.lanes cimport *
from core.maths cimport smaller
from core.stage cimport Stage

cdef enum:
    SHORTEST_CELL = 8
    MOST_CELLS_IN_WINDOW = 256
    USUAL_CELL = 64  # a quarter second at 256 Hz, for which loops are worth unrolling
    TILE_GROUPS = 32  # a tile never has more groups of windows than this

cdef struct Cells:
    int size  # samples in a cell
    int stride  # samples from one cell to the next
    int per_window
    int per_hop
    int per_tile  # the most cells that the scratch holds
    int windows_per_tile


cdef inline Cells cut_into_cells(int window_size, int hop) noexcept nogil:
    """The cells depend on window and hop alone, so that the order of every sum does."""
    cdef Cells cells
    cdef int divisor = window_size, rest = hop
    while rest != 0:  # Euclid's greatest common divisor
        divisor, rest = rest, divisor % rest
    if divisor < SHORTEST_CELL or hop >= window_size or window_size // divisor > MOST_CELLS_IN_WINDOW:
        cells.size = window_size  # nothing worth sharing: each window is one cell
        cells.stride = hop
        cells.per_window = 1
        cells.per_hop = 1
    else:
        cells.size = divisor
        cells.stride = divisor
        cells.per_window = window_size // divisor
        cells.per_hop = hop // divisor
    cells.windows_per_tile = 4 * LANES * LANES if LANES > 1 else 1
    cells.per_tile = cells.per_window + (cells.windows_per_tile - 1) * cells.per_hop + 2 * LANES
    return cells


cdef inline int tile_lanes(Cells cells) noexcept nogil:
    """Lanes that hold one float for each cell of a tile, at any number of lanes."""
    return cells.per_window + TILE_GROUPS * cells.per_hop + 2


cdef inline lanes across_windows(const float* per_cell, int per_hop) noexcept nogil:
    """The value of this cell, and of the cell in the same place of each following window."""
    cdef lanes values
    if per_hop == 1:
        return load(per_cell)
    gather(&values, per_cell, per_hop, LANES, 1)
    return values


cdef inline void put_windows(Stage* s, int first, lanes values) noexcept nogil:
    """Write the results of the windows from `first` on, but none past the last."""
    cdef int lane
    if first + LANES <= s.window_count:
        store(s.out + first, values)
    else:
        for lane in range(smaller(LANES, s.window_count - first)):
            s.out[first + lane] = lane_of(values, lane)
