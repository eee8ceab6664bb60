# Σ(x − mean)² / (n − 1) over a window of n ≥ 2 samples, in µV². No state.
#
# A scatter is a sum of squared deviations from the mean. A window's is the scatter within its cells
# plus that between their means. Each cell is summed relative to its own first sample, its origin, so
# an offset costs no precision.
from core.lanes cimport *
from core.cells cimport *
from core.maths cimport OCTET, PARTS, add_parts, groups, smaller, sum_octets
from core.octets cimport *
from core.stage cimport *


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=0):
        return False
    if s.in_width != 1 or s.window_size < 2:
        return False
    s.scratch_size = 3 * tile_lanes(cut_into_cells(s.window_size, s.hop))  # origins, means and scatters
    return True


# device: inline
cdef inline void cell_sums(const float* x, int n, float* sums, float* squares) noexcept nogil:
    """Σ d and Σ d² of d = x − x[0], each as an octet of partial sums."""
    cdef lanes total[OCTET]
    cdef lanes square[OCTET]
    cdef lanes deviations[OCTET]
    cdef Octet samples
    cdef float origin = x[0]
    cdef int part, k
    for part in range(PARTS):
        total[part] = splat(0.0)
        square[part] = splat(0.0)
    for k in range(n >> 3):
        samples = take_octet(&x)
        for part in range(PARTS):
            deviations[part] = minus(part_of(samples, part), splat(origin))
        add_parts(total, deviations)
        for part in range(PARTS):
            deviations[part] = times(deviations[part], deviations[part])
        add_parts(square, deviations)
    for part in range(PARTS):
        store(sums + part * LANES, total[part])
        store(squares + part * LANES, square[part])
    for k in range(n & 7):
        sums[0] += x[k] - origin
        squares[0] += (x[k] - origin) * (x[k] - origin)


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef Cells cells = cut_into_cells(s.window_size, s.hop)
    cdef float* origins = <float*>s.scratch
    cdef float* means = origins + cells.per_tile  # each less its origin
    cdef float* scatters = means + cells.per_tile
    cdef float sums[OCTET * LANES]
    cdef float squares[OCTET * LANES]
    cdef const float* x
    cdef const float* cell
    cdef lanes total, mean, first_origin, first_mean, between, within, variance
    cdef int done = 0
    cdef int window_count, cell_count, group, lane, first, k
    while done < s.window_count:
        window_count = smaller(cells.windows_per_tile, s.window_count - done)
        cell_count = cells.per_window + (window_count - 1) * cells.per_hop
        x = s.inputs[0] + done * s.hop

        for group in range(groups(cell_count)):  # a cell in each lane
            for lane in range(LANES):
                cell = x + smaller(group * LANES + lane, cell_count - 1) * cells.stride
                origins[group * LANES + lane] = cell[0]
                if LANES > 1 and cells.size == USUAL_CELL:
                    cell_sums(cell, USUAL_CELL, &sums[OCTET * lane], &squares[OCTET * lane])
                else:
                    cell_sums(cell, cells.size, &sums[OCTET * lane], &squares[OCTET * lane])
            total = sum_octets(sums)
            mean = total / <float>cells.size
            store(means + group * LANES, mean)
            store(scatters + group * LANES, sum_octets(squares) - total * mean)

        for group in range(groups(window_count)):  # a window in each lane
            first = group * LANES * cells.per_hop
            first_origin = across_windows(origins + first, cells.per_hop)
            total = between = within = first_mean = splat(0.0)
            for k in range(first, first + cells.per_window):
                mean = across_windows(origins + k, cells.per_hop) - first_origin
                mean += across_windows(means + k, cells.per_hop)
                if k == first:
                    first_mean = mean
                total += mean - first_mean
                between += (mean - first_mean) * (mean - first_mean)
                within += across_windows(scatters + k, cells.per_hop)
            between = (between - total * total / <float>cells.per_window) * <float>cells.size
            variance = (within + between) / <float>(s.window_size - 1)
            put_windows(s, done + group * LANES, greater(splat(0.0), variance))
        done += window_count
    return s.window_count
