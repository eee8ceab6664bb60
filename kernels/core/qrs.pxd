# Candidates for heartbeats after Pan and Tompkins, at 256 Hz, at most one in each cell of 1/8 s.
#
# The energy is the squared slope, summed over 80 ms. A cell's highest energy is a candidate if there is
# none higher nearby, and its R peak is the largest |x| under that sum. A window is a cell with a margin
# on both sides. No state. Delay: the margin.
from core.lanes cimport *
from core.stage cimport *

cdef enum:  # in samples
    CELL = 32
    INTEGRATION = 10  # either side: 80 ms, for a newborn's narrow complex
    REACH = 40  # a candidate is the highest within 156 ms either way
    MARGIN = REACH + INTEGRATION + 1

cdef enum:  # columns
    HEIGHT = 0  # its energy, or 0 if the cell has no candidate
    PLACE = 1  # of its R peak, in samples from the cell's start
    CANDIDATE_WIDTH = 2


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=CANDIDATE_WIDTH, table_size=0):
        return False
    if not reads(s, port=0, width=1, window_size=CELL + 2 * MARGIN):
        return False
    reserve_each_window(s, work_size=2 * s.window_size)
    return True


cdef inline lanes apex(lanes before, lanes middle, lanes after) noexcept nogil:
    """Where the parabola through three samples has its top, within ±½ of the middle one."""
    cdef lanes bend = middle + middle - before - after
    cdef lanes offset = pick(less(splat(1e-9), magnitude(bend)), 0.5 * (after - before) / bend, splat(0.0))
    return lesser(greater(offset, splat(-0.5)), splat(0.5))


cdef inline void integrate_slopes(const lanes* x, int n, lanes* slopes, lanes* energy) noexcept nogil:
    """The energy of the cell and its reach. A sum of 21 is taken as seven sums of three, which neighbours share."""
    cdef lanes total
    cdef int k, triple
    for k in range(1, n - 1):
        slopes[k] = (x[k + 1] - x[k - 1]) * (x[k + 1] - x[k - 1])
    for k in range(1, n - 3):
        slopes[k] = slopes[k] + slopes[k + 1] + slopes[k + 2]
    for k in range(MARGIN - REACH, MARGIN + CELL + REACH):
        total = slopes[k - INTEGRATION]
        for triple in range(1, 7):
            total += slopes[k - INTEGRATION + 3 * triple]
        energy[k] = total


cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    cdef lanes* energy = work + s.window_size
    cdef lanes height = splat(-1.0), highest_at = splat(0.0)  # of the energy in the cell
    cdef lanes rival = splat(0.0)  # the highest energy within reach of that
    cdef lanes peak = splat(-1.0), place = splat(0.0)  # of |x|
    cdef lanes apart
    cdef ints in_reach, is_higher, is_beaten
    cdef int k
    integrate_slopes(x, s.window_size, work, energy)
    for k in range(MARGIN, MARGIN + CELL):
        highest_at = pick(less(height, energy[k]), splat(<float>k), highest_at)
        height = greater(energy[k], height)
    for k in range(MARGIN - REACH, MARGIN + CELL + REACH):
        apart = magnitude(highest_at - <float>k)
        in_reach = less(apart, splat(<float>REACH + 0.5))
        rival = greater(pick(in_reach, energy[k], splat(0.0)), rival)
        is_higher = less(apart, splat(<float>INTEGRATION + 0.5)) & less(peak, magnitude(x[k]))
        peak = pick(is_higher, magnitude(x[k]), peak)
        place = pick(is_higher, <float>(k - MARGIN) + apex(x[k - 1], x[k], x[k + 1]), place)
    is_beaten = less(height, rival)
    out[HEIGHT] = pick(is_beaten, splat(0.0), height)
    out[PLACE] = pick(is_beaten, splat(0.0), place)


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
