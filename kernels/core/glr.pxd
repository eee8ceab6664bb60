# Segmentation by the generalised likelihood ratio, from the cells of `glr_sums`.
#
# The past since the last boundary is compared with the next 8 cells. For a stretch of n samples whose
# model leaves a mean squared error e, let H = n·ln e. The distance H(both) − H(past) − H(next) says how
# much better two models fit than one. Once it passes the threshold, the boundary is put before
# whichever of those 8 cells gives the greatest distance.
#
# Output: a Mark for each cell. Delay: 12 cells.
from core.lanes cimport *
from core.glr_sums cimport CELL, ORDER, PRODUCTS, RECTIFIED, SUMS, TERMS
from core.maths cimport OCTET, PARTS, is_missing, ln, smaller
from core.octets cimport *
from core.stage cimport *

cdef enum:  # table
    THRESHOLD = 0
    TABLE_SIZE = 1

cdef enum:
    TEST_CELLS = 8
    SEEN_CELLS = 12  # the window: the cells to test, and half a second more to place a boundary
    LONGEST_CELLS = 240  # a segment closes then, though that is no boundary

cdef enum:  # a pair is the sums of the stretches before and after a split
    CELL_COUNT = RECTIFIED  # in a pair, that column holds the stretch's number of cells
    PAIR = 2 * SUMS

cdef enum:
    MARK_WIDTH = 3

cdef struct Mark:  # what lies just before a cell
    float is_boundary  # 1 or 0
    float segment_cells  # of the segment that ends there, or 0 if none does
    float segment_amplitude  # its mean |x|

cdef struct Segmenter:  # the state
    float older[SUMS]  # the past is older + newer, so it can forget a half without ever being empty
    float newer[SUMS]
    int older_cells
    int newer_cells
    int countdown  # 1 + the cells before a boundary that has been placed, or 0
    int segment_cells
    float segment_sum


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=MARK_WIDTH, table_size=TABLE_SIZE):
        return False
    if not reads(s, port=0, width=SUMS, window_size=SEEN_CELLS) or s.hop != 1:
        return False
    s.state_size = words_in(sizeof(Segmenter))
    s.scratch_size = 2 * PAIR  # the pairs end to end, and again side by side
    return True


# device: inline
cdef inline int entry(int row, int column) noexcept nogil:
    """The place of an entry in a lower triangle that is stored row by row."""
    return row * (row + 1) // 2 + column


# device: hot
cdef inline lanes mean_error(const lanes* sums, lanes cells) noexcept nogil:
    """Mean squared prediction error of a stretch.

    Eliminating the four predicting terms from the matrix of products, as in an LDLᵀ factorisation,
    leaves the least-squares error in its last entry. The weights themselves are never needed.
    A floor of 1e-5 of each diagonal, and of 1e-6 µV² a sample, keeps pure tones and silence finite."""
    cdef lanes matrix[PRODUCTS]
    cdef lanes inverse, factor
    cdef int pivot, row, column, k
    for k in range(PRODUCTS):  # device: unrolled
        matrix[k] = sums[k]
    for row in range(TERMS):  # device: unrolled
        matrix[entry(row, row)] = matrix[entry(row, row)] * 1.00001 + cells * 8e-6
    for pivot in range(ORDER):  # device: unrolled
        inverse = 1.0 / matrix[entry(pivot, pivot)]
        for row in range(pivot + 1, TERMS):  # device: unrolled
            factor = matrix[entry(row, pivot)] * inverse
            for column in range(pivot + 1, row + 1):  # device: unrolled
                matrix[entry(row, column)] -= factor * matrix[entry(column, pivot)]
    return matrix[PRODUCTS - 1] / (cells * <float>CELL)


# device: hot
cdef inline lanes distance(const float* pairs, int pair_count, lanes* work) noexcept nogil:
    """H(both) − H(left) − H(right), with a pair in each lane."""
    cdef lanes* left = work
    cdef lanes* right = work + SUMS
    cdef lanes* both = left  # once the right is added to it
    cdef lanes left_cells, left_error, right_error, both_error
    cdef int k
    gather_windows(work, pairs, PAIR, pair_count, PAIR)
    left_cells = left[CELL_COUNT]
    left_error = mean_error(left, left_cells)
    right_error = mean_error(right, right[CELL_COUNT])
    for k in range(SUMS):  # device: unrolled
        both[k] += right[k]
    both_error = mean_error(both, both[CELL_COUNT])
    return <float>CELL * (left_cells * ln(both_error / left_error) + right[CELL_COUNT] * ln(both_error / right_error))


# device: inline
cdef inline void add_cells(float* target, lanes* totals, const float* cells, int count) noexcept nogil:
    """An octet of their sums."""
    cdef Octet own
    cdef int part, cell
    for cell in range(count):  # device: rolled
        own = take_octet(&cells)
        cells += SUMS - OCTET
        for part in range(PARTS):
            totals[part] = plus(totals[part], part_of(own, part))
    for part in range(PARTS):
        store(target + part * LANES, totals[part])


# device: hot
cdef inline void split_at(const Segmenter* state, const float* cells, int split, int end, float* pair) noexcept nogil:
    """Make a pair: the past with the cells before `split`, and the cells from there to `end`."""
    cdef lanes totals[OCTET]
    cdef int half, part, k
    for half in range(SUMS // OCTET):  # device: rolled
        k = half * OCTET
        for part in range(PARTS):
            totals[part] = load(&state.older[k + part * LANES]) + load(&state.newer[k + part * LANES])
        add_cells(pair + k, totals, cells + k, split)
        for part in range(PARTS):
            totals[part] = splat(0.0)
        add_cells(pair + SUMS + k, totals, cells + split * SUMS + k, end - split)
    pair[CELL_COUNT] = <float>(state.older_cells + state.newer_cells + split)
    pair[SUMS + CELL_COUNT] = <float>(end - split)


cdef inline int best_split(const Segmenter* state, const float* cells, float* pairs, lanes* work) noexcept nogil:
    """Before which of the tested cells the boundary lies."""
    cdef float best = -INFINITY
    cdef int chosen = 0
    cdef int group, lane
    cdef lanes distances
    for group in range(TEST_CELLS // LANES):
        for lane in range(LANES):
            split_at(state, cells, group * LANES + lane, SEEN_CELLS, pairs + PAIR * lane)
        distances = distance(pairs, LANES, work)
        for lane in range(LANES):
            if lane_of(distances, lane) > best:
                best = lane_of(distances, lane)
                chosen = group * LANES + lane
    return chosen


# device: hot
cdef inline void take_cell(Segmenter* state, const float* cell, Mark* mark) noexcept nogil:
    """Close the segment if it ends before this cell, then add the cell to the past."""
    cdef bint missing = is_missing(cell[RECTIFIED])
    cdef bint boundary = state.countdown == 1
    cdef int part, k
    mark.is_boundary = 1.0 if boundary else 0.0
    mark.segment_cells = 0.0
    mark.segment_amplitude = 0.0
    if state.segment_cells > 0 and (boundary or missing or state.segment_cells == LONGEST_CELLS):
        mark.segment_cells = <float>state.segment_cells
        mark.segment_amplitude = state.segment_sum / <float>(CELL * state.segment_cells)
        state.segment_cells = 0
        state.segment_sum = 0.0
    if boundary or missing:
        memset(state, 0, sizeof(Segmenter))
        if missing:
            return
    elif state.countdown > 0:
        state.countdown -= 1
    if state.newer_cells == LONGEST_CELLS // 2:  # forget the older half
        for k in range(SUMS):
            state.older[k] = state.newer[k]
            state.newer[k] = 0.0
        state.older_cells = state.newer_cells
        state.newer_cells = 0
    for part in range(SUMS // LANES):
        store(&state.newer[part * LANES], load(&state.newer[part * LANES]) + load(cell + part * LANES))
    state.newer_cells += 1
    state.segment_cells += 1
    state.segment_sum += cell[RECTIFIED]


cdef inline bint is_testing(const Segmenter* state) noexcept nogil:
    """Not while a boundary is on its way, nor until the past is as long as what it is compared with."""
    return state.countdown == 0 and state.older_cells + state.newer_cells >= TEST_CELLS


cdef inline int run(Stage* s) noexcept nogil:
    """Each test depends on the outcome of the one before, which would leave the lanes idle.

    But boundaries are rare. So each lane tests a later window as if none came before it. If a lane does
    find one, the state is put back and only the cells before that lane's are taken again."""
    cdef Segmenter* state = <Segmenter*>s.state
    cdef Segmenter saved
    cdef float* pairs = <float*>s.scratch
    cdef lanes* work = s.scratch + PAIR
    cdef const float* cells = s.inputs[0]
    cdef Mark* marks = <Mark*>s.out
    cdef lanes distances
    cdef int done = 0
    cdef int taken, lane, k
    while done < s.window_count:
        if not is_testing(state):
            take_cell(state, cells + done * SUMS, marks + done)
            done += 1
            continue
        saved = state[0]
        taken = 0
        while taken < smaller(LANES, s.window_count - done) and is_testing(state):
            split_at(state, cells + (done + taken) * SUMS, 0, TEST_CELLS, pairs + PAIR * taken)
            take_cell(state, cells + (done + taken) * SUMS, marks + done + taken)
            taken += 1
        distances = distance(pairs, taken, work)
        for lane in range(taken):
            if lane_of(distances, lane) > s.table[THRESHOLD]:
                state[0] = saved
                for k in range(done, done + lane):
                    take_cell(state, cells + k * SUMS, marks + k)
                state.countdown = 1 + best_split(state, cells + (done + lane) * SUMS, pairs, work)
                taken = lane
                break
        done += taken
    return s.window_count
