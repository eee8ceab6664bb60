# Non-linear energy: the mean of x[k]·x[k−3] − x[k−1]·x[k−2] over a window of n ≥ 4 samples, in µV². No state.
#
# A window's terms lie either inside one of its cells or across the joint between two, so the sum of
# each inside and of each joint is taken once.
from core.lanes cimport *
from core.cells cimport *
from core.maths cimport OCTET, PARTS, groups, smaller, sum_octets
from core.stage cimport *

cdef enum:  # options
    ABSOLUTE = 0  # 1 for the mean of the terms' absolute values

cdef enum:
    REACH = 3  # from a term's first sample to its last, so n samples have n − 3 terms
    LINE = 16  # floats in a line of the cache
    AHEAD = 1024  # floats. The processor's own prefetching stops at each page
    BURST_TERMS = 32  # of the window in which bursts are looked for, for which loops are worth unrolling


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=0):
        return False
    if s.in_width != 1 or s.window_size <= REACH:
        return False
    if s.options[ABSOLUTE] > 1:
        return False
    s.scratch_size = 2 * tile_lanes(cut_into_cells(s.window_size, s.hop))  # insides and joints
    return True


cdef inline float term_at(const float* x, bint absolute) noexcept nogil:
    cdef float energy = x[3] * x[0] - x[2] * x[1]
    return fabsf(energy) if absolute else energy


# device: inline
cdef inline lanes terms_from(const float* x) noexcept nogil:
    """LANES terms in a row."""
    return load(x + 3) * load(x) - load(x + 2) * load(x + 1)


# device: hot
cdef inline void cell_energy(const float* x, int terms, bint absolute, float* octet) noexcept nogil:
    """The terms that lie inside one cell, as an octet of partial sums.

    So as not to read past the cell, the terms left over after the whole octets are taken from an
    octet that ends with the cell. Those in it that were already counted are set to 0."""
    cdef lanes total, energy
    cdef ints counted
    cdef float places[OCTET]
    cdef int part, k
    for k in range(OCTET):
        places[k] = <float>k
    for part in range(OCTET // LANES):
        total = splat(0.0)
        for k in range(terms >> 3):
            energy = terms_from(x + OCTET * k + part * LANES)
            total += magnitude(energy) if absolute else energy
        if terms > OCTET:
            energy = terms_from(x + terms - OCTET + part * LANES)
            counted = less(load(&places[part * LANES]), splat(<float>(OCTET - (terms & 7))))
            energy = pick(counted, splat(0.0), energy)
            total += magnitude(energy) if absolute else energy
        store(octet + part * LANES, total)
    if terms < OCTET:
        for k in range(terms):
            octet[k] = term_at(x + k, absolute)


# device: inline
cdef inline void burst_energy(const float* x, float* octet) noexcept nogil:
    """`cell_energy` of BURST_TERMS absolute terms, which leave none over."""
    cdef lanes totals[OCTET]
    cdef int part, k
    for part in range(PARTS):
        totals[part] = magnitude(terms_from(x + part * LANES))
    for k in range(1, BURST_TERMS // OCTET):  # device: unrolled
        for part in range(PARTS):
            totals[part] += magnitude(terms_from(x + OCTET * k + part * LANES))
    for part in range(PARTS):
        store(octet + part * LANES, totals[part])


cdef inline lanes joint_energy(const lanes* x, bint absolute) noexcept nogil:
    """The three terms that straddle two cells, from the six samples around the joint."""
    cdef lanes total = splat(0.0)
    cdef lanes energy
    cdef int k
    for k in range(REACH):
        energy = x[k + 3] * x[k] - x[k + 2] * x[k + 1]
        total += magnitude(energy) if absolute else energy
    return total


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef Cells cells = cut_into_cells(s.window_size, s.hop)
    cdef float* insides = <float*>s.scratch
    cdef float* joints = insides + cells.per_tile  # joint k follows cell k
    cdef float octets[OCTET * LANES]
    cdef lanes around_joint[OCTET]
    cdef bint absolute = s.options[ABSOLUTE]
    cdef const float* x
    cdef const float* cell
    cdef lanes total
    cdef int done = 0
    cdef int window_count, cell_count, group, lane, first, k
    while done < s.window_count:
        window_count = smaller(cells.windows_per_tile, s.window_count - done)
        cell_count = cells.per_window + (window_count - 1) * cells.per_hop
        x = s.inputs[0] + done * s.hop

        for group in range(groups(cell_count)):  # a cell in each lane
            first = group * LANES
            for lane in range(LANES):
                cell = x + smaller(first + lane, cell_count - 1) * cells.stride
                if LANES > 1 and cells.size == USUAL_CELL and not absolute:
                    for k in range(USUAL_CELL // LINE):
                        prefetch(cell + AHEAD + LINE * k)
                    cell_energy(cell, USUAL_CELL - REACH, False, &octets[OCTET * lane])
                elif FOR_SPEED and cells.size == BURST_TERMS + REACH and absolute:
                    burst_energy(cell, &octets[OCTET * lane])
                else:
                    cell_energy(cell, cells.size - REACH, absolute, &octets[OCTET * lane])
            store(insides + first, sum_octets(octets))
            if cells.per_window > 1 and first < cell_count - 1:
                # Six samples are needed, but eight are quicker to gather.
                gather(around_joint, x + (first + 1) * cells.size - REACH, cells.size, cell_count - 1 - first, OCTET)
                store(joints + first, joint_energy(around_joint, absolute))

        for group in range(groups(window_count)):  # a window in each lane
            first = group * LANES * cells.per_hop
            total = across_windows(insides + first, cells.per_hop)
            for k in range(first + 1, first + cells.per_window):
                total += across_windows(joints + k - 1, cells.per_hop) + across_windows(insides + k, cells.per_hop)
            put_windows(s, done + group * LANES, total / <float>(s.window_size - REACH))
        done += window_count
    return s.window_count
