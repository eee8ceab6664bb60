# Four moments of every column over a window, of the values that are there. No state.
from core.lanes cimport *
from core.maths cimport groups, ratio, smaller
from core.stage cimport *

cdef enum:  # options
    GIVES_SD = 0  # 1 for the SD as the spread, 0 for the variance
    FEWEST_VALUES = 1  # with fewer, the results are NaN

cdef enum:  # an output frame has all the columns' means, then all their spreads, and so on
    MEAN = 0
    SPREAD = 1
    SKEWNESS = 2
    KURTOSIS = 3
    MOMENTS = 4


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=MOMENTS * s.in_width, table_size=0):
        return False
    if s.options[GIVES_SD] > 1:
        return False
    return s.options[FEWEST_VALUES] >= 2


# device: inline
cdef inline lanes column_moments(const Stage* s, const float* x, int width, lanes* out) noexcept nogil:
    """Of the columns from x on, one in each lane. Returns how many values each has."""
    cdef lanes origin = splat(NAN)  # the first value that is there; sums are relative to it
    cdef lanes count = splat(0.0), total = splat(0.0)
    cdef lanes squares = splat(0.0), cubes = splat(0.0), fourths = splat(0.0)
    cdef lanes value, mean, deviation, variance, mean_square
    cdef int k
    for k in range(s.window_size):
        value = load(x + k * width)
        origin = pick(known(origin), origin, value)
        count += pick(known(value), splat(1.0), splat(0.0))
        total += pick(known(value), value - origin, splat(0.0))
    mean = total / count
    for k in range(s.window_size):
        value = load(x + k * width)
        deviation = pick(known(value), (value - origin) - mean, splat(0.0))
        squares += deviation * deviation
        cubes += deviation * deviation * deviation
        fourths += (deviation * deviation) * (deviation * deviation)
    variance = squares / (count - 1.0)
    mean_square = squares / count
    out[MEAN] = origin + mean
    out[SPREAD] = root(variance) if s.options[GIVES_SD] else variance
    out[SKEWNESS] = ratio(cubes / count, mean_square * root(mean_square))
    out[KURTOSIS] = ratio(fourths / count, mean_square * mean_square)
    return count


cdef inline int run(Stage* s) noexcept nogil:
    cdef lanes moments[MOMENTS]
    cdef lanes count, values
    cdef int width = s.in_width
    cdef int window, group, moment, lane
    for window in range(s.window_count):
        for group in range(groups(width)):
            count = column_moments(s, window_of(s, 0, window) + group * LANES, width, moments)
            for moment in range(MOMENTS):
                values = pick(less(count, splat(<float>s.options[FEWEST_VALUES])), splat(NAN), moments[moment])
                for lane in range(smaller(LANES, width - group * LANES)):
                    s.out[(MOMENTS * window + moment) * width + group * LANES + lane] = lane_of(values, lane)
    return s.window_count
