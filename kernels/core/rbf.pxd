# Σ weight · exp(−γ‖x − v‖²) over the support vectors v, for each frame x. No state.
from core.lanes cimport *
from core.maths cimport exponentials, smaller, squared_distance
from core.stage cimport *

cdef enum:  # options
    VECTORS = 0

cdef enum:  # table
    GAMMA = 0
    ROWS = 1  # each a vector and then its weight

cdef enum:
    BATCH = 8


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=ROWS + s.options[VECTORS] * (s.in_width + 1)):
        return False
    if s.window_size != 1:
        return False
    reserve_each_window(s, work_size=BATCH)
    return True


# device: hot
cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* exponents) noexcept nogil:
    """A batch of distances, then their exponentials: short loops let the processor overlap them.

    The terms are large and cancel, so the sum carries its rounding error along (Kahan)."""
    cdef int row_size = s.in_width + 1
    cdef const float* rows = s.table + ROWS
    cdef lanes total = splat(0.0), lost = splat(0.0)
    cdef lanes term, new_total
    cdef int done = 0
    cdef int count, row
    while done < s.options[VECTORS]:
        count = smaller(BATCH, s.options[VECTORS] - done)
        for row in range(count):
            exponents[row] = squared_distance(x, rows + row * row_size, s.in_width) * -s.table[GAMMA]
        exponentials(exponents, count)
        for row in range(count):
            term = exponents[row] * rows[row * row_size + s.in_width] - lost
            new_total = total + term
            lost = (new_total - total) - term
            total = new_total
        done += count
        rows += count * row_size
    out[0] = total


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
