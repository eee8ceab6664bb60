# ((|x| + shift)^λ − 1) / λ for each column, or the logarithm at λ = 0. A column whose shift is 0 passes unchanged.
#
# Table: the exponents λ, then the shifts. No state.
from core.lanes cimport *
from core.maths cimport exponential, ln
from core.stage cimport *


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=s.in_width, table_size=2 * s.width):
        return False
    if s.window_size != 1:
        return False
    reserve_each_window(s, work_size=0)
    return True


cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    cdef float exponent, shift
    cdef int column
    for column in range(s.width):
        exponent = s.table[column]
        shift = s.table[s.width + column]
        out[column] = x[column]
        if shift != 0.0:
            out[column] = ln(magnitude(x[column]) + shift)
            if exponent != 0.0:
                out[column] = (exponential(out[column] * exponent) - 1.0) / exponent


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
