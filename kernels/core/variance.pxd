from core.lanes cimport *
from core.cells cimport *
from core.maths cimport groups, smaller, sum_octets
from core.stage cimport *


cdef inline bint prepare_variance(Stage* s) noexcept nogil:
    """Σ(x − mean)² / (n − 1) over a window of n ≥ 2 samples, in µV². No state.

    Each cell is summed relative to its own first sample, so an offset costs no precision."""
    s.scratch_size = 3 * tile_lanes(cut_into_cells(s.window, s.hop))
    return shaped(s, 1, 1, 0) and s.in_width == 1 and s.window >= 2


cdef inline void cell_sums(const float* x, int n, float* sums, float* squares) noexcept nogil:
    cdef lanes total, square, d
    cdef float origin = x[0]
    cdef int part, k
    for part in range(8 // LANES):
        total = square = splat(0.0)
        for k in range(n >> 3):
            d = load(x + 8 * k + part * LANES) - origin
            total += d
            square += d * d
        store(sums + part * LANES, total)
        store(squares + part * LANES, square)
    for k in range(n & ~7, n):
        sums[0] += x[k] - origin
        squares[0] += (x[k] - origin) * (x[k] - origin)


cdef inline int run_variance(Stage* s) noexcept nogil:
    cdef Cells c = cut_into_cells(s.window, s.hop)
    cdef float* origins = <float*>s.scratch
    cdef float* means = origins + c.per_tile
    cdef float* scatters = means + c.per_tile
    cdef float sums[8 * LANES]
    cdef float squares[8 * LANES]
    cdef const float* x
    cdef const float* cell_start
    cdef lanes total, mean, between, within, origin, d
    cdef int first = 0, windows, cells, group, row, at, k
    while first < s.steps:
        windows = smaller(c.windows_per_tile, s.steps - first)
        cells = c.per_window + (windows - 1) * c.per_hop
        x = s.inputs[0] + first * s.hop
        for group in range(groups(cells)):
            for row in range(LANES):
                cell_start = x + smaller(group * LANES + row, cells - 1) * c.stride
                origins[group * LANES + row] = cell_start[0]
                if c.size == 64:  # a quarter second at 256 Hz, worth unrolling
                    cell_sums(cell_start, 64, &sums[8 * row], &squares[8 * row])
                else:
                    cell_sums(cell_start, c.size, &sums[8 * row], &squares[8 * row])
            total = sum_octets(sums)
            mean = total / <float>c.size
            store(means + group * LANES, mean)
            store(scatters + group * LANES, sum_octets(squares) - total * mean)
        for group in range(groups(windows)):
            at = group * LANES * c.per_hop
            origin = across_windows(origins + at, c.per_hop)
            total = between = within = mean = splat(0.0)
            for k in range(at, at + c.per_window):
                d = (across_windows(origins + k, c.per_hop) - origin) + across_windows(means + k, c.per_hop)
                if k == at:
                    mean = d
                total += d - mean
                between += (d - mean) * (d - mean)
                within += across_windows(scatters + k, c.per_hop)
            between = (between - total * total / <float>c.per_window) * <float>c.size
            total = (within + between) / <float>(s.window - 1)
            put_windows(s, first + group * LANES, greater(splat(0.0), total))
        first += windows
    return s.steps
