# The weighted mean label of the k stored points that lie nearest to each frame.
#
# Weights fall to 0 at the farthest of them, so a tie for the last place changes nothing.
# Table: a row for each point, of its coordinates and then its label. No state.
from core.lanes cimport *
from core.maths cimport groups, squared_distance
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


cdef inline float kth_least_of(const float* values, int n, int k) noexcept nogil:
    """The same for one list of values, which goes through the lanes. Infinities fill its last group."""
    cdef ints found = no_ints()
    cdef ints below
    cdef lanes trial, counts
    cdef float count
    cdef int bit, bit_value, group, lane
    for bit in range(TOP_BIT, -1, -1):
        bit_value = 1 << bit
        trial = from_bits(found | bit_value)
        below = no_ints()
        for group in range(groups(n)):
            below = count_where(less(load(values + group * LANES), trial), below)
        counts = to_lanes(below)
        count = 0.0
        for lane in range(LANES):
            count += lane_of(counts, lane)
        if count < <float>k:
            found = found | bit_value
    trial = from_bits(found)
    return lane_of(trial, 0)


cdef inline void compute_alone(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    """`compute` for a single frame, which would leave all lanes but one idle."""
    cdef int points = s.options[POINTS]
    cdef int row_size = s.in_width + 1
    cdef float* distances = <float*>work
    cdef float weights = 2e-12, votes = 1e-12
    cdef lanes distance
    cdef float reach
    cdef int point
    store(distances + (groups(points) - 1) * LANES, splat(INFINITY))
    for point in range(points):
        distance = squared_distance(x, s.table + point * row_size, s.in_width)
        distances[point] = lane_of(distance, 0)
    reach = kth_least_of(distances, points, s.options[NEAREST])
    for point in range(points):
        if distances[point] < reach:
            weights += reach - distances[point]
            votes += (reach - distances[point]) * s.table[point * row_size + s.in_width]
    out[0] = splat(votes / weights)


cdef inline int run(Stage* s) noexcept nogil:
    if LANES > 1 and s.window_count == 1:
        return each_window(s, compute_alone)
    return each_window(s, compute)
