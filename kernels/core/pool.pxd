# Pooling over time and over channels: each column's values, in the windows of all inputs, become one.
# Missing values are left out.
#
# Table: a weight for each frame of a window, which only the mean uses. No state.
from core.lanes cimport *
from core.maths cimport groups, median
from core.octets cimport plus_product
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
cdef inline lanes whole_mean(const Stage* s, int offset) noexcept nogil:
    """The mean if no value is missing, and otherwise NaN."""
    cdef lanes total = splat(0.0)
    cdef float weights = 0.0
    cdef const float* table = s.table
    cdef const float* x
    cdef int width = s.width
    cdef int port, k
    for port in range(s.port_count):
        x = s.inputs[port] + offset
        for k in range(s.window_size):
            total = plus_product(total, load(x + k * width), splat(table[k]))
            weights += table[k]
    return total / weights


# device: hot
cdef inline lanes pool_at(const Stage* s, int offset) noexcept nogil:
    """Pool the columns that start so many floats into each input, one in each lane."""
    cdef lanes* values = s.scratch
    cdef lanes pooled = splat(0.0), weights = splat(0.0)
    cdef ints known_count = no_ints()
    cdef int how = s.options[HOW]
    cdef int n = 0
    cdef int port, k
    cdef lanes mean
    if FOR_SPEED and how == MEAN and s.port_count * s.window_size >= s.options[FEWEST_VALUES]:
        mean = whole_mean(s, offset)
        if not any_lane(~known(mean)):
            return mean
    for port in range(s.port_count):
        for k in range(s.window_size):
            values[n] = load(s.inputs[port] + offset + k * s.width)
            known_count = count_where(known(values[n]), known_count)
            if how == MEAN:
                pooled += pick(known(values[n]), values[n] * s.table[k], splat(0.0))
                weights += pick(known(values[n]), splat(s.table[k]), splat(0.0))
            n += 1
    if how == MEAN:
        pooled = pooled / weights
    elif how == MEDIAN:
        pooled = median(values, n)
    else:
        pooled = values[0]
        for k in range(1, n):
            pooled = pick(known(pooled), pooled, values[k])
            if how != FIRST:
                pooled = lesser(values[k], pooled) if how == LEAST else greater(values[k], pooled)
    return pick(less(to_lanes(known_count), splat(<float>s.options[FEWEST_VALUES])), splat(NAN), pooled)


cdef inline int run(Stage* s) noexcept nogil:
    cdef int window, group
    if s.hop == 1:  # the windows' first frames lie end to end, so lanes run across them
        for group in range(groups(s.window_count * s.width)):
            store(s.out + group * LANES, pool_at(s, group * LANES))
        return s.window_count
    for window in range(s.window_count):
        for group in range(groups(s.width)):
            store(s.out + window * s.width + group * LANES, pool_at(s, window * s.hop * s.width + group * LANES))
    return s.window_count
