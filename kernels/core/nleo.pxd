from core.lanes cimport *
from core.cells cimport *
from core.maths cimport groups, smaller, sum_octets
from core.stage cimport *


cdef inline bint prepare_nleo(Stage* s) noexcept nogil:
    """Mean of x[k]·x[k−3] − x[k−1]·x[k−2] over a window of n ≥ 4 samples, in µV². No state.

    With option 0, the mean of its absolute value."""
    s.scratch_size = 2 * tile_lanes(cut_into_cells(s.window, s.hop))
    return shaped(s, 1, 1, 0) and s.in_width == 1 and s.window >= 4 and s.option[0] <= 1


cdef inline float energy_at(const float* x, bint absolute) noexcept nogil:
    cdef float energy = x[3] * x[0] - x[2] * x[1]
    return fabsf(energy) if absolute else energy


cdef inline void cell_energy(const float* x, int terms, bint absolute, float* octet) noexcept nogil:
    """The terms that lie inside one cell. The last register overlaps the one before it."""
    cdef lanes total, energy
    cdef const float* at
    cdef float order[8]
    cdef int part, k
    for k in range(8):
        order[k] = <float>k
    for part in range(8 // LANES):
        total = splat(0.0)
        for k in range(terms >> 3):
            at = x + 8 * k + part * LANES
            energy = load(at + 3) * load(at) - load(at + 2) * load(at + 1)
            total += magnitude(energy) if absolute else energy
        if terms > 8:
            at = x + terms - 8 + part * LANES
            energy = load(at + 3) * load(at) - load(at + 2) * load(at + 1)
            energy = pick(less(load(&order[part * LANES]), splat(<float>(8 - (terms & 7)))), splat(0.0), energy)
            total += magnitude(energy) if absolute else energy
        store(octet + part * LANES, total)
    if terms < 8:
        for k in range(terms):
            octet[k] = energy_at(x + k, absolute)


cdef inline lanes joint_energy(const lanes* x, bint absolute) noexcept nogil:
    """The three terms that straddle two cells, from the six samples around the joint."""
    cdef lanes total = splat(0.0), energy
    cdef int k
    for k in range(3):
        energy = x[k + 3] * x[k] - x[k + 2] * x[k + 1]
        total += magnitude(energy) if absolute else energy
    return total


cdef inline int run_nleo(Stage* s) noexcept nogil:
    cdef Cells c = cut_into_cells(s.window, s.hop)
    cdef float* insides = <float*>s.scratch
    cdef float* joints = insides + c.per_tile
    cdef float octets[8 * LANES]
    cdef lanes around[8]
    cdef bint absolute = s.option[0]
    cdef const float* x
    cdef const float* cell_start
    cdef lanes total
    cdef int first = 0, windows, cells, group, row, at, k
    while first < s.steps:
        windows = smaller(c.windows_per_tile, s.steps - first)
        cells = c.per_window + (windows - 1) * c.per_hop
        x = s.inputs[0] + first * s.hop
        for group in range(groups(cells)):
            at = group * LANES
            for row in range(LANES):
                cell_start = x + smaller(at + row, cells - 1) * c.stride
                if c.size == 64 and not absolute:  # a quarter second at 256 Hz, worth unrolling
                    cell_energy(cell_start, 61, False, &octets[8 * row])
                else:
                    cell_energy(cell_start, c.size - 3, absolute, &octets[8 * row])
            store(insides + at, sum_octets(octets))
            if c.per_window > 1 and at < cells - 1:
                gather(around, x + (at + 1) * c.size - 3, c.size, cells - 1 - at, 8)
                store(joints + at, joint_energy(around, absolute))
        for group in range(groups(windows)):
            at = group * LANES * c.per_hop
            total = across_windows(insides + at, c.per_hop)
            for k in range(at + 1, at + c.per_window):
                total += across_windows(joints + k - 1, c.per_hop) + across_windows(insides + k, c.per_hop)
            put_windows(s, first + group * LANES, total / <float>(s.window - 3))
        first += windows
    return s.steps
