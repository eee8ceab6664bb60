from core.lanes cimport *
from core.stage cimport *

cdef enum:
    PEAK = 0
    PEAK_TO_PEAK = 1
    RECTIFIED_MEAN = 2


cdef inline void extremes(const float* x, int n, float* low, float* high) noexcept nogil:
    """Least and greatest of the samples that are there; +∞ and −∞ if none is."""
    cdef lanes lows = splat(INFINITY), highs = splat(-INFINITY)
    cdef float least = INFINITY, most = -INFINITY
    cdef int k
    for k in range(n // LANES):
        lows = lesser(load(x + k * LANES), lows)
        highs = greater(load(x + k * LANES), highs)
    for k in range(LANES):
        least = lane(lows, k) if lane(lows, k) < least else least
        most = lane(highs, k) if lane(highs, k) > most else most
    for k in range(n - n % LANES, n):
        least = x[k] if x[k] < least else least
        most = x[k] if x[k] > most else most
    low[0], high[0] = least, most


cdef inline lanes span(const lanes* x, int n, lanes* low) noexcept nogil:
    """Greatest less least, for each lane's window."""
    cdef lanes least = x[n - 1], most = x[n - 1]
    cdef int k
    for k in range(n >> 2):  # four at a time, so that few comparisons wait for each other
        least = lesser(lesser(lesser(x[4 * k], x[4 * k + 1]), lesser(x[4 * k + 2], x[4 * k + 3])), least)
        most = greater(greater(greater(x[4 * k], x[4 * k + 1]), greater(x[4 * k + 2], x[4 * k + 3])), most)
    for k in range(n & ~3, n):
        least, most = lesser(x[k], least), greater(x[k], most)
    low[0] = least
    return most - least


cdef inline bint prepare_envelope(Stage* s) noexcept nogil:
    """Peak |x|, peak to peak or mean |x| of a window (option 0), times the gain in the table."""
    return shaped(s, 1, 1, 1) and s.in_width == 1 and s.option[0] <= RECTIFIED_MEAN and reserve_window(s, 0)


cdef inline void envelope_of(const Stage* s, lanes* x, lanes* result, lanes* work) noexcept nogil:
    cdef lanes value = splat(0.0), low
    cdef int k
    if s.option[0] == PEAK_TO_PEAK:
        value = span(x, s.window, &low)
    elif s.option[0] == PEAK:
        for k in range(s.window):
            value = greater(magnitude(x[k]), value)
    else:
        for k in range(s.window):
            value += magnitude(x[k])
        value = value / <float>s.window
    result[0] = value * s.table[0]


cdef inline int run_envelope(Stage* s) noexcept nogil:
    return each_window(s, envelope_of)
