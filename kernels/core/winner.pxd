# The index of a frame's largest column. If the output is as wide as the input, it has instead a 1 in
# that column and 0 in the others. No state.
from core.lanes cimport *
from core.stage cimport *


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=s.width, table_size=0):
        return False
    if s.window_size != 1:
        return False
    if s.width != 1 and s.width != s.in_width:
        return False
    reserve_each_window(s, work_size=0)
    return True


cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    cdef lanes best = x[0]
    cdef lanes index = splat(0.0)
    cdef ints has_won
    cdef int column
    for column in range(1, s.in_width):
        index = pick(less(best, x[column]), splat(<float>column), index)
        best = greater(x[column], best)
    out[0] = index
    if s.width > 1:
        for column in range(s.width):
            has_won = less(magnitude(index - <float>column), splat(0.5))
            out[column] = pick(has_won, splat(1.0), splat(0.0))


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
