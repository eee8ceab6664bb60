# The weighted mean label of the k stored points that lie nearest to each frame.
#
# Weights fall to 0 at the farthest of them, so a tie for the last place changes nothing.
# Table: a row for each point, of its coordinates and then its label. No state.
from core.lanes cimport *
from core.maths cimport squared_distance
from core.stage cimport *

cdef enum:  # options
    POINTS = 0
    NEAREST = 1  # k

cdef enum:
    TOP_BIT = 30  # of a float that is not negative


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=s.options[POINTS] * (s.in_width + 1)):
        return False
    if s.window_size != 1:
        return False
    if not 1 <= s.options[NEAREST] <= s.options[POINTS]:
        return False
    reserve_each_window(s, work_size=s.options[POINTS])
    return True


cdef inline lanes kth_least(const lanes* values, int n, int k) noexcept nogil:
    """The k-th least of values that are not negative, with no sorting and no branch on the data.

    Such floats are in the same order as their bits, read as integers. So the answer is found bit by
    bit from the top: a bit is kept if, with it set, there are still fewer than k values below."""
    cdef ints found = no_ints()
    cdef ints below, too_few
    cdef lanes trial
    cdef int bit, bit_value, j
    for bit in range(TOP_BIT, -1, -1):
        bit_value = 1 << bit
        trial = from_bits(found | bit_value)
        below = no_ints()
        for j in range(n):
            below = count_where(less(values[j], trial), below)
        too_few = less(to_lanes(below), splat(<float>k))
        found = found | (too_few & bit_value)
    return from_bits(found)


cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* distances) noexcept nogil:
    cdef int points = s.options[POINTS]
    cdef int row_size = s.in_width + 1
    cdef lanes weights = splat(2e-12), votes = splat(1e-12)  # a half, if every weight is 0
    cdef lanes reach, weight
    cdef int point
    for point in range(points):
        distances[point] = squared_distance(x, s.table + point * row_size, s.in_width)
    reach = kth_least(distances, points, s.options[NEAREST])
    for point in range(points):
        weight = greater(reach - distances[point], splat(0.0))
        weights += weight
        votes += weight * s.table[point * row_size + s.in_width]
    out[0] = votes / weights


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
