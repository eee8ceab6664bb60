# exp(−γ·D) between a window and each of `width` stored runs of as many frames. No state.
#
# D is the time-warping distance: the least sum of squared distances between frames along a path that
# matches the two in order, over that path's length. The window's missing frames are left out.
#
# The lanes hold stored runs, not windows. Overlapping windows share frames, so each frame's distances
# to the stored frames are taken once, and kept in a ring with a row for each frame of a window.
from core.lanes cimport *
from core.maths cimport exponential, groups, is_known, is_missing, round_down, round_up, smaller
from core.stage cimport *

cdef enum:  # table
    GAMMA = 0
    RUNS = 1  # as [block][frame][column][run in the block], so that lanes can load them

cdef enum:
    BLOCK_RUNS = 8
    MAX_WINDOW = 32
    MAX_COLUMNS = 256


cdef inline bint prepare(Stage* s) noexcept nogil:
    cdef int n = s.window_size
    if n > MAX_WINDOW or s.in_width > MAX_COLUMNS:
        return False
    if not has_shape(s, inputs=1, width=s.width, table_size=RUNS + round_up(s.width, BLOCK_RUNS) * n * s.in_width):
        return False
    if s.hop != 1:
        return False
    s.scratch_size = n * n + 2 * n  # the ring, then one row of costs and one of lengths
    return True


cdef inline void frame_distances(const Stage* s, const float* x, const float* runs, lanes* row) noexcept nogil:
    """The squared distance from the frame x to each frame of the stored runs."""
    cdef int width = s.in_width
    cdef lanes even, odd, apart
    cdef int stored, k
    for stored in range(s.window_size):
        even = odd = splat(0.0)
        for k in range(width >> 1):
            apart = load(runs + 2 * BLOCK_RUNS * k) - x[2 * k]
            even += apart * apart
            apart = load(runs + 2 * BLOCK_RUNS * k + BLOCK_RUNS) - x[2 * k + 1]
            odd += apart * apart
        if width & 1:
            apart = load(runs + BLOCK_RUNS * (width - 1)) - x[width - 1]
            even += apart * apart
        row[stored] = even + odd
        runs += BLOCK_RUNS * width


cdef inline lanes warped_distance(const Stage* s, int window) noexcept nogil:
    """Fills in the table of best paths, with a row for each frame and a column for each stored frame.

    A path comes from the corner, from above or from the left; of equal costs the earlier of those wins.
    Only one row is kept: `costs` and `lengths` hold the row above until they are overwritten."""
    cdef int n = s.window_size
    cdef lanes* costs = s.scratch + n * n
    cdef lanes* lengths = costs + n
    cdef const lanes* distances
    cdef lanes corner_cost = splat(0.0), corner_length = splat(0.0)
    cdef lanes best_cost, best_length, left_cost, left_length
    cdef ints from_above, from_left
    cdef int frame, stored
    for stored in range(n):
        costs[stored] = splat(INFINITY)
        lengths[stored] = splat(0.0)
    for frame in range(window, window + n):
        if is_missing(s.inputs[0][frame * s.in_width]):
            continue
        distances = s.scratch + (frame % n) * n
        left_cost = splat(INFINITY)
        left_length = splat(0.0)
        for stored in range(n):
            from_above = less(costs[stored], corner_cost)
            best_cost = lesser(costs[stored], corner_cost)
            best_length = pick(from_above, lengths[stored], corner_length)
            from_left = less(left_cost, best_cost)
            corner_cost = costs[stored]
            corner_length = lengths[stored]
            left_cost = lesser(left_cost, best_cost) + distances[stored]
            left_length = pick(from_left, left_length, best_length) + 1.0
            costs[stored] = left_cost
            lengths[stored] = left_length
        corner_cost = splat(INFINITY)
    return pick(less(splat(0.0), lengths[n - 1]), costs[n - 1] / lengths[n - 1], splat(NAN))


cdef inline int run(Stage* s) noexcept nogil:
    cdef int n = s.window_size
    cdef const float* runs
    cdef const float* x
    cdef lanes similarity
    cdef int group, first_run, frame, window, lane
    for group in range(groups(s.width)):
        first_run = group * LANES
        runs = s.table + RUNS + round_down(first_run, BLOCK_RUNS) * n * s.in_width + (first_run & (BLOCK_RUNS - 1))
        for frame in range(s.window_count + n - 1):
            x = s.inputs[0] + frame * s.in_width
            if is_known(x[0]):
                frame_distances(s, x, runs, s.scratch + (frame % n) * n)
            if frame >= n - 1:
                window = frame - n + 1  # the one that ends with this frame
                similarity = exponential(warped_distance(s, window) * -s.table[GAMMA])
                for lane in range(smaller(LANES, s.width - first_run)):
                    s.out[window * s.width + first_run + lane] = lane_of(similarity, lane)
    return s.window_count
