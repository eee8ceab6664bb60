# The sums from which `glr` fits an autoregressive model of order 4 to any stretch of signal. No state.
#
# The least-squares error of predicting x[k] from x[k−1] … x[k−4] follows from sums of products, and
# those add up over cells of 8 samples. A window is a cell and the four samples before it.
#
# The products are not those of the samples, but of five terms: x[k−1], the three differences before
# it, and last the difference to predict, x[k] − x[k−1]. The first four span what the four samples
# span, so the error is the same, and they are far better conditioned in float32.
from core.lanes cimport *
from core.stage cimport *

cdef enum:
    CELL = 8  # samples
    ORDER = 4
    TERMS = 5

cdef enum:  # columns
    PRODUCTS = 15  # the first 15 are the lower triangle of the 5 by 5 products, row by row
    RECTIFIED = 15  # Σ|x|
    SUMS = 16


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=SUMS, table_size=0):
        return False
    if not reads(s, port=0, width=1, window_size=ORDER + CELL):
        return False
    reserve_each_window(s, work_size=0)
    return True


# device: hot
cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    cdef const lanes* terms[TERMS]  # each from the cell's first sample on
    cdef lanes samples[ORDER + CELL]
    cdef lanes differences[ORDER + CELL]
    cdef lanes total
    cdef int column = 0
    cdef int i, j, k
    for k in range(ORDER + CELL):  # device: unrolled
        samples[k] = x[k]
    for k in range(1, ORDER + CELL):
        differences[k] = samples[k] - samples[k - 1]
    terms[0] = &samples[ORDER - 1]
    terms[1] = &differences[ORDER - 1]
    terms[2] = &differences[ORDER - 2]
    terms[3] = &differences[ORDER - 3]
    terms[4] = &differences[ORDER]
    for i in range(TERMS):
        for j in range(i + 1):
            total = splat(0.0)
            for k in range(CELL):
                total += terms[i][k] * terms[j][k]
            out[column] = total
            column += 1
    total = splat(0.0)
    for k in range(CELL):
        total += magnitude(samples[ORDER + k])
    out[RECTIFIED] = total


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
