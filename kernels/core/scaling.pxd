from core.lanes cimport *
from core.maths cimport exponential, ln, median
from core.stage cimport *

cdef enum:
    RANGE_BLOCKS = 21


cdef inline bint prepare_rescale(Stage* s) noexcept nogil:
    """(x − centre) · gain for each column. Table: the centres, then the gains. No state."""
    return shaped(s, 1, s.in_width, 2 * s.width) and s.window == 1 and s.hop == 1


cdef inline int run_rescale(Stage* s) noexcept nogil:
    cdef int width = s.width, step, k
    for step in range(s.steps):
        for k in range(width):
            s.out[step * width + k] = (s.inputs[0][step * width + k] - s.table[k]) * s.table[width + k]
    return s.steps


cdef inline bint prepare_boxcox(Stage* s) noexcept nogil:
    """((|x| + shift)^λ − 1) / λ for each column, or the logarithm at λ = 0. Table: the exponents,
    then the shifts. A column whose shift is 0 passes unchanged. No state."""
    return shaped(s, 1, s.in_width, 2 * s.width) and s.window == 1 and reserve_window(s, 0)


cdef inline void boxcox_of(const Stage* s, lanes* x, lanes* result, lanes* work) noexcept nogil:
    cdef float exponent, shift
    cdef int k
    for k in range(s.width):
        exponent, shift = s.table[k], s.table[s.width + k]
        result[k] = x[k]
        if shift != 0.0:
            result[k] = ln(magnitude(x[k]) + shift)
            if exponent != 0.0:
                result[k] = (exponential(result[k] * exponent) - 1.0) / exponent


cdef inline int run_boxcox(Stage* s) noexcept nogil:
    return each_window(s, boxcox_of)


cdef inline bint prepare_running_range(Stage* s) noexcept nogil:
    """Maps each column's recent low and high to 0 and 1; they start as 0 and 1.

    They are the medians of the extremes of the last 21 blocks of option 0 frames. For 69 frames
    those are the 1st and 99th percentiles. Table: the least range. State: 2 + 46 words a column."""
    s.state_size = 2 + 2 * (RANGE_BLOCKS + 2) * s.width
    s.scratch_size = RANGE_BLOCKS
    return shaped(s, 1, s.in_width, 1) and s.window == 1 and s.hop == 1 and s.option[0] >= 1


cdef inline void close_block(const Stage* s, float* row, int slot) noexcept nogil:
    """A row is the ring of one column's extremes, the open block's extreme, and the ring's median."""
    cdef lanes middle
    cdef int k
    row[slot] = row[RANGE_BLOCKS]
    for k in range(RANGE_BLOCKS):
        s.scratch[k] = splat(row[k])
    middle = median(s.scratch, RANGE_BLOCKS)
    row[RANGE_BLOCKS + 1] = lane(middle, 0)


cdef inline int run_running_range(Stage* s) noexcept nogil:
    cdef int* counts = <int*>s.state  # frames in the open block, and the ring's next slot
    cdef const float* x
    cdef float* low
    cdef float* high  # kept less 1, so that a state of zeros is the range from 0 to 1
    cdef float extent
    cdef bint whole
    cdef int step, k
    for step in range(s.steps):
        x = s.inputs[0] + step * s.width
        whole = True
        for k in range(s.width):
            whole = whole and x[k] == x[k]
        for k in range(s.width):
            low = s.state + 2 + 2 * (RANGE_BLOCKS + 2) * k
            high = low + RANGE_BLOCKS + 2
            extent = high[RANGE_BLOCKS + 1] + 1.0 - low[RANGE_BLOCKS + 1]
            s.out[step * s.width + k] = (x[k] - low[RANGE_BLOCKS + 1]) / (extent if extent > s.table[0] else s.table[0])
            if whole:
                if counts[0] == 0 or x[k] < low[RANGE_BLOCKS]:
                    low[RANGE_BLOCKS] = x[k]
                if counts[0] == 0 or x[k] - 1.0 > high[RANGE_BLOCKS]:
                    high[RANGE_BLOCKS] = x[k] - 1.0
                if counts[0] + 1 == s.option[0]:
                    close_block(s, low, counts[1])
                    close_block(s, high, counts[1])
        counts[0] += whole
        if counts[0] == s.option[0]:
            counts[0], counts[1] = 0, (counts[1] + 1) % RANGE_BLOCKS
    return s.steps
