# Segmentation by the generalised likelihood ratio, with an autoregressive model of order 4.
#
# The least-squares prediction error of any stretch follows from sums of products, which add up
# over cells of 8 samples. They are taken of x[k−1] and of four differences: those span what
# x[k−4] … x[k] span, so the error is the same, and they are far better conditioned in float32.
from core.lanes cimport *
from core.maths cimport ln, smaller
from core.stage cimport *

cdef enum:
    CELL = 8
    SUMS = 16  # the lower triangle of 5 by 5 products, then Σ|x|
    TEST_CELLS = 8
    SEEN_CELLS = 12  # the test window, and half a second more to place a boundary
    LONGEST_CELLS = 240

cdef struct Segmenter:
    float older[16]  # the reference is older + newer, so it forgets without ever being empty
    float newer[16]
    int older_cells
    int newer_cells
    int countdown  # 1 + the cells before a boundary that has been placed, or 0
    int segment_cells
    float segment_sum


cdef inline bint prepare_glr_sums(Stage* s) noexcept nogil:
    """The sums of one cell, from its samples and the four before them. No state."""
    return shaped(s, 1, SUMS, 0) and reads(s, 0, 1, CELL + 4) and reserve_window(s, CELL + 4)


cdef inline void glr_sums_of(const Stage* s, lanes* x, lanes* result, lanes* d) noexcept nogil:
    cdef const lanes* term[5]
    cdef lanes total
    cdef int i, j, k, at = 0
    for k in range(1, CELL + 4):
        d[k] = x[k] - x[k - 1]
    term[0], term[1], term[2], term[3], term[4] = x + 3, d + 3, d + 2, d + 1, d + 4
    for i in range(5):
        for j in range(i + 1):
            total = splat(0.0)
            for k in range(CELL):
                total += term[i][k] * term[j][k]
            result[at] = total
            at += 1
    total = splat(0.0)
    for k in range(CELL):
        total += magnitude(x[k + 4])
    result[at] = total


cdef inline int run_glr_sums(Stage* s) noexcept nogil:
    return each_window(s, glr_sums_of)


cdef inline lanes mean_error(const lanes* sums, lanes cells) noexcept nogil:
    """Mean squared prediction error: the last pivot of the products' LDLᵀ factors.

    A floor of 1e-5 of each diagonal, and of 1e-6 µV², keeps pure tones and silence finite."""
    cdef lanes m[15]
    cdef lanes inverse, factor
    cdef int i, j, k
    for k in range(15):
        m[k] = sums[k]
    for i in range(5):
        m[i * (i + 3) // 2] = m[i * (i + 3) // 2] * 1.00001 + cells * 8e-6
    for k in range(4):
        inverse = 1.0 / m[k * (k + 3) // 2]
        for i in range(k + 1, 5):
            factor = m[i * (i + 1) // 2 + k] * inverse
            for j in range(k + 1, i + 1):
                m[i * (i + 1) // 2 + j] -= factor * m[j * (j + 1) // 2 + k]
    return m[14] / (cells * 8.0)


cdef inline lanes distance(const float* pairs, int rows, lanes* work) noexcept nogil:
    """H(both) − H(left) − H(right) for each row: two sets of sums, with their cells in place of Σ|x|."""
    cdef lanes* left = work
    cdef lanes* right = work + SUMS
    cdef lanes left_error, right_error, both_error, left_cells
    cdef int k
    gather(work, pairs, 2 * SUMS, rows, 2 * SUMS)
    left_cells = left[15]
    left_error = mean_error(left, left_cells)
    right_error = mean_error(right, right[15])
    for k in range(SUMS):
        left[k] += right[k]
    both_error = mean_error(left, left[15])
    return 8.0 * (left_cells * ln(both_error / left_error) + right[15] * ln(both_error / right_error))


cdef inline void split_at(const Segmenter* g, const float* cells, int split, int end, float* pair) noexcept nogil:
    """The reference with the cells before `split`, and the cells from there to `end`."""
    cdef lanes left, right
    cdef int part, k
    for part in range(SUMS // LANES):
        left = load(&g.older[part * LANES]) + load(&g.newer[part * LANES])
        right = splat(0.0)
        for k in range(split):
            left += load(cells + k * SUMS + part * LANES)
        for k in range(split, end):
            right += load(cells + k * SUMS + part * LANES)
        store(pair + part * LANES, left)
        store(pair + SUMS + part * LANES, right)
    pair[15] = <float>(g.older_cells + g.newer_cells + split)
    pair[SUMS + 15] = <float>(end - split)


cdef inline int best_split(const Segmenter* g, const float* cells, float* pairs, lanes* work) noexcept nogil:
    cdef float best = -INFINITY
    cdef int chosen = 0, group, row
    cdef lanes d
    for group in range(TEST_CELLS // LANES):
        for row in range(LANES):
            split_at(g, cells, group * LANES + row, SEEN_CELLS, pairs + 2 * SUMS * row)
        d = distance(pairs, LANES, work)
        for row in range(LANES):
            if lane(d, row) > best:
                best, chosen = lane(d, row), group * LANES + row
    return chosen


cdef inline void take_cell(Segmenter* g, const float* cell, float* out) noexcept nogil:
    """Close the segment if it ends before this cell, then add the cell."""
    cdef bint missing = cell[15] != cell[15], boundary = g.countdown == 1
    cdef int part
    out[0], out[1], out[2] = <float>boundary, 0.0, 0.0
    if g.segment_cells > 0 and (boundary or missing or g.segment_cells == LONGEST_CELLS):
        out[1] = <float>g.segment_cells
        out[2] = g.segment_sum / <float>(CELL * g.segment_cells)
        g.segment_cells, g.segment_sum = 0, 0.0
    if boundary or missing:
        memset(g, 0, sizeof(Segmenter))
        if missing:
            return
    elif g.countdown > 0:
        g.countdown -= 1
    if g.newer_cells == LONGEST_CELLS // 2:
        for part in range(SUMS):
            g.older[part], g.newer[part] = g.newer[part], 0.0
        g.older_cells, g.newer_cells = g.newer_cells, 0
    for part in range(SUMS // LANES):
        store(&g.newer[part * LANES], load(&g.newer[part * LANES]) + load(cell + part * LANES))
    g.newer_cells += 1
    g.segment_cells += 1
    g.segment_sum += cell[15]


cdef inline bint prepare_glr(Stage* s) noexcept nogil:
    """For each cell: whether a boundary lies before it, and the cells and mean |x| of a segment
    that ends there, or zeros. Table: the threshold. State: 37 words. Delay: 12 cells."""
    s.state_size = sizeof(Segmenter) // 4
    s.scratch_size = 4 * SUMS
    return shaped(s, 1, 3, 1) and reads(s, 0, SUMS, SEEN_CELLS) and s.hop == 1


cdef inline bint is_testing(const Segmenter* g) noexcept nogil:
    return g.countdown == 0 and g.older_cells + g.newer_cells >= TEST_CELLS


cdef inline int run_glr(Stage* s) noexcept nogil:
    """Boundaries are rare, so each lane tests a later step as if none came before it."""
    cdef Segmenter* g = <Segmenter*>s.state
    cdef Segmenter before
    cdef float* pairs = <float*>s.scratch
    cdef lanes* work = s.scratch + 2 * SUMS
    cdef const float* cells = s.inputs[0]
    cdef lanes d
    cdef int step = 0, rows, row, k
    while step < s.steps:
        if not is_testing(g):
            take_cell(g, cells + step * SUMS, s.out + 3 * step)
            step += 1
            continue
        before = g[0]
        rows = 0
        while rows < smaller(LANES, s.steps - step) and is_testing(g):
            split_at(g, cells + (step + rows) * SUMS, 0, TEST_CELLS, pairs + 2 * SUMS * rows)
            take_cell(g, cells + (step + rows) * SUMS, s.out + 3 * (step + rows))
            rows += 1
        d = distance(pairs, rows, work)
        for row in range(rows):
            if lane(d, row) > s.table[0]:
                g[0] = before
                for k in range(step, step + row):
                    take_cell(g, cells + k * SUMS, s.out + 3 * k)
                g.countdown = 1 + best_split(g, cells + (step + row) * SUMS, pairs, work)
                rows = row
                break
        step += rows
    return s.steps
