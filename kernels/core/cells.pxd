# Overlapping windows are made of the same cells, so each cell's sums are taken once.
from core.lanes cimport *
from core.maths cimport smaller
from core.stage cimport Stage

cdef struct Cells:
    int size  # samples in a cell
    int stride  # samples from one cell to the next
    int per_window
    int per_hop
    int per_tile  # the most cells that the scratch holds
    int windows_per_tile


cdef inline Cells cut_into_cells(int window, int hop) noexcept nogil:
    """Depends on window and hop alone, so that the order of every sum does."""
    cdef Cells c
    cdef int a = window, b = hop
    while b != 0:
        a, b = b, a % b
    if a < 8 or hop >= window or window // a > 256:
        c.size, c.stride, c.per_window, c.per_hop = window, hop, 1, 1
    else:
        c.size, c.stride, c.per_window, c.per_hop = a, a, window // a, hop // a
    c.windows_per_tile = LANES * LANES * (4 if LANES > 1 else 1)
    c.per_tile = c.per_window + (c.windows_per_tile - 1) * c.per_hop + 2 * LANES
    return c


cdef inline int tile_lanes(Cells c) noexcept nogil:
    """Lanes that hold one float for each cell of a tile, at any number of lanes."""
    return c.per_window + 32 * c.per_hop + 2


cdef inline lanes across_windows(const float* per_cell, int per_hop) noexcept nogil:
    """One cell's value for each of the next windows."""
    cdef lanes v
    if per_hop == 1:
        return load(per_cell)
    gather(&v, per_cell, per_hop, LANES, 1)
    return v


cdef inline void put_windows(Stage* s, int first, lanes values) noexcept nogil:
    cdef int row
    if first + LANES <= s.steps:
        store(s.out + first, values)
    else:
        for row in range(smaller(LANES, s.steps - first)):
            s.out[first + row] = lane(values, row)
