# Pooling over time and over channels, column by column, of the values that are there.
from core.lanes cimport *
from core.maths cimport groups, median, ratio
from core.stage cimport *

cdef enum:
    MEAN = 0
    MEDIAN = 1
    LEAST = 2
    GREATEST = 3
    FIRST = 4


cdef inline bint prepare_pool(Stage* s) noexcept nogil:
    """Weighted mean, median, least, greatest or first (option 0) over the windows of all inputs;
    NaN with fewer than option 1 values. Table: a weight for each frame of a window. No state."""
    s.scratch_size = s.port_count * s.window
    return (shaped(s, s.port_count, s.in_width, s.window) and inputs_alike(s)
            and s.option[0] <= FIRST and s.option[1] >= 1)


cdef inline lanes pool_at(const Stage* s, int offset) noexcept nogil:
    cdef lanes* v = s.scratch
    cdef lanes value = splat(0.0), weights = splat(0.0)
    cdef ints count = no_ints()
    cdef int how = s.option[0], n = 0, port, k
    for port in range(s.port_count):
        for k in range(s.window):
            v[n] = load(s.inputs[port] + offset + k * s.width)
            count -= known(v[n])
            if how == MEAN:
                value += pick(known(v[n]), v[n] * s.table[k], splat(0.0))
                weights += pick(known(v[n]), splat(s.table[k]), splat(0.0))
            n += 1
    if how == MEAN:
        value = value / weights
    elif how == MEDIAN:
        value = median(v, n)
    else:
        value = v[0]
        for k in range(1, n):
            value = pick(known(value), value, v[k])
            if how != FIRST:
                value = lesser(v[k], value) if how == LEAST else greater(v[k], value)
    return pick(less(to_lanes(count), splat(<float>s.option[1])), splat(NAN), value)


cdef inline int run_pool(Stage* s) noexcept nogil:
    cdef int step, group
    if s.hop == 1:  # the frames lie end to end, so lanes run across them
        for group in range(groups(s.steps * s.width)):
            store(s.out + group * LANES, pool_at(s, group * LANES))
        return s.steps
    for step in range(s.steps):
        for group in range(groups(s.width)):
            store(s.out + step * s.width + group * LANES, pool_at(s, step * s.hop * s.width + group * LANES))
    return s.steps


cdef inline bint prepare_statistics(Stage* s) noexcept nogil:
    """Every column's mean, then variance (SD with option 0), skewness and kurtosis over a window;
    NaN with fewer than option 1 values. No state."""
    return shaped(s, 1, 4 * s.in_width, 0) and s.option[0] <= 1 and s.option[1] >= 2


cdef inline int run_statistics(Stage* s) noexcept nogil:
    cdef lanes result[4]
    cdef lanes v, count, origin, mean, m2, m3, m4
    cdef const float* x
    cdef int width = s.in_width, step, group, k, row
    for step in range(s.steps):
        for group in range(groups(width)):
            x = window_of(s, 0, step) + group * LANES
            count = mean = m2 = m3 = m4 = splat(0.0)
            origin = splat(NAN)
            for k in range(s.window):
                v = load(x + k * width)
                origin = pick(known(origin), origin, v)
                count -= to_lanes(known(v))
                mean += pick(known(v), v - origin, splat(0.0))
            mean = mean / count
            for k in range(s.window):
                v = load(x + k * width)
                v = pick(known(v), (v - origin) - mean, splat(0.0))
                m2 += v * v
                m3 += v * v * v
                m4 += (v * v) * (v * v)
            result[0] = origin + mean
            result[1] = root(m2 / (count - 1.0)) if s.option[0] else m2 / (count - 1.0)
            m2 = m2 / count
            result[2] = ratio(m3 / count, m2 * root(m2))
            result[3] = ratio(m4 / count, m2 * m2)
            for k in range(4):
                v = pick(less(count, splat(<float>s.option[1])), splat(NAN), result[k])
                for row in range(smaller(LANES, width - group * LANES)):
                    s.out[(4 * step + k) * width + group * LANES + row] = lane(v, row)
    return s.steps


cdef inline bint prepare_columns(Stage* s) noexcept nogil:
    """Chosen columns of the inputs' frames, laid side by side. Table: their indices. No state."""
    cdef int port
    for port in range(s.port_count):
        s.scratch_size += width_of(s, port)
    return shaped(s, s.port_count, s.width, s.width) and are_indices(s.table, s.width, s.scratch_size)


cdef inline int run_columns(Stage* s) noexcept nogil:
    cdef float* joined = <float*>s.scratch
    cdef const float* x
    cdef int step, port, k, at
    for step in range(s.steps):
        x = window_of(s, 0, step)
        if s.port_count > 1:
            at = 0
            for port in range(s.port_count):
                memmove(joined + at, window_of(s, port, step), 4 * width_of(s, port))
                at += width_of(s, port)
            x = joined
        for k in range(s.width):
            s.out[step * s.width + k] = x[<int>s.table[k]]
    return s.steps
