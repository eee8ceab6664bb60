# The least and the greatest of some samples.
from core.lanes cimport *
from core.maths cimport greater_of, lesser_of, round_down


# device: hot
cdef inline void extremes(const float* x, int n, float* low, float* high) noexcept nogil:
    """Least and greatest of the samples that are there; +∞ and −∞ if none is."""
    cdef lanes lows = splat(INFINITY), highs = splat(-INFINITY)
    cdef float least = INFINITY, most = -INFINITY
    cdef int group, lane, k
    for group in range(n // LANES):  # device: by fours
        lows = lesser(load(x + group * LANES), lows)
        highs = greater(load(x + group * LANES), highs)
    for lane in range(LANES):
        least = lesser_of(lane_of(lows, lane), least)
        most = greater_of(lane_of(highs, lane), most)
    for k in range(n - n % LANES, n):
        least = lesser_of(x[k], least)
        most = greater_of(x[k], most)
    low[0] = least
    high[0] = most


# device: hot
cdef inline lanes span(const lanes* x, int n, lanes* low) noexcept nogil:
    """Greatest less least, for each lane's window. The least goes to `low`."""
    cdef lanes least = x[n - 1], most = x[n - 1]
    cdef int k
    for k in range(n >> 2):  # four at a time, so that few comparisons wait for each other
        least = lesser(lesser(lesser(x[4 * k], x[4 * k + 1]), lesser(x[4 * k + 2], x[4 * k + 3])), least)
        most = greater(greater(greater(x[4 * k], x[4 * k + 1]), greater(x[4 * k + 2], x[4 * k + 3])), most)
    for k in range(round_down(n, 4), n):
        least = lesser(x[k], least)
        most = greater(x[k], most)
    low[0] = least
    return most - least
