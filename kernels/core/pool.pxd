# Pooling over time and over channels: each column's values, in the windows of all inputs, become one.
# Missing values are left out.
#
# Table: a weight for each frame of a window, which only the mean uses. No state.
from core.lanes cimport *
from core.maths cimport OCTET, PARTS, is_known, median, sum_octet
from core.octets cimport add_row
from core.stage cimport *

cdef enum:  # options
    HOW = 0
    FEWEST_VALUES = 1  # with fewer, the result is NaN

cdef enum:  # how
    MEAN = 0
    MEDIAN = 1
    LEAST = 2
    GREATEST = 3
    FIRST = 4


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=s.port_count, width=s.in_width, table_size=s.window_size):
        return False
    if not inputs_alike(s):
        return False
    if s.options[HOW] > FIRST:
        return False
    if s.options[FEWEST_VALUES] < 1:
        return False
    s.scratch_size = s.port_count * s.window_size
    return True


# device: hot
cdef inline bint whole_means(const Stage* s, int offset, float* out) noexcept nogil:
    """Of an octet of columns, in vain if a value is missing."""
    cdef lanes totals[OCTET]
    cdef float weights = 0.0
    cdef const float* table = s.table
    cdef const float* x
    cdef int skipped = s.width - OCTET
    cdef int port, part, k
    for part in range(PARTS):
        totals[part] = splat(0.0)
    for port in range(s.port_count):
        x = s.inputs[port] + offset
        for k in range(s.window_size):
            weights += table[k]
            add_row(totals, &x, table[k], skipped)
    for part in range(PARTS):
        store(out + part * LANES, totals[part] / weights)
    return is_known(sum_octet(out))


# device: hot
cdef inline lanes pool_at(const Stage* s, int offset) noexcept nogil:
    """Pool the columns that start so many floats into each input, one in each lane."""
    cdef lanes* values = s.scratch
    cdef const float* table = s.table
    cdef const float* x
    cdef int how = s.options[HOW], width = s.width, window_size = s.window_size
    cdef lanes pooled = splat(0.0 if how == MEAN else NAN), weights = splat(0.0)
    cdef lanes value
    cdef ints known_count = no_ints()
    cdef int port, k
    for port in range(s.port_count):
        x = s.inputs[port] + offset
        for k in range(window_size):
            value = load(x + k * width)
            known_count = count_where(known(value), known_count)
            if how == MEAN:
                pooled += pick(known(value), value * table[k], splat(0.0))
                weights += pick(known(value), splat(table[k]), splat(0.0))
            elif how == MEDIAN:
                values[port * window_size + k] = value
            else:
                pooled = pick(known(pooled), pooled, value)
                if how != FIRST:
                    pooled = lesser(value, pooled) if how == LEAST else greater(value, pooled)
    if how == MEAN:
        pooled = pooled / weights
    elif how == MEDIAN:
        pooled = median(values, s.port_count * window_size)
    return pick(less(to_lanes(known_count), splat(<float>s.options[FEWEST_VALUES])), splat(NAN), pooled)


# device: hot
cdef inline void pool_columns(const Stage* s, int offset, int count, float* out) noexcept nogil:
    cdef bint has_enough = s.port_count * s.window_size >= s.options[FEWEST_VALUES]
    cdef bint is_quick = FOR_SPEED and s.options[HOW] == MEAN and has_enough
    cdef int done = 0
    while done < count:
        if is_quick and done + OCTET <= count and whole_means(s, offset + done, out + done):
            done += OCTET
        else:
            store(out + done, pool_at(s, offset + done))
            done += LANES


cdef inline int run(Stage* s) noexcept nogil:
    cdef int window
    if FOR_SPEED and s.hop == 1:  # the windows' first frames lie end to end, so lanes run across them
        pool_columns(s, 0, s.window_count * s.width, s.out)
        return s.window_count
    for window in range(s.window_count):
        pool_columns(s, window * s.hop * s.width, s.width, s.out + window * s.width)
    return s.window_count
