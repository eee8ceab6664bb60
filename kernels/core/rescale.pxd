# (x − centre) · gain for each column.
#
# Table: the centres, then the gains. No state.
from core.lanes cimport *
from core.stage cimport *


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=s.in_width, table_size=2 * s.width):
        return False
    return s.window_size == 1 and s.hop == 1


cdef inline int run(Stage* s) noexcept nogil:
    cdef int width = s.width
    cdef const float* x = s.inputs[0]
    cdef const float* centres = s.table
    cdef const float* gains = s.table + width
    cdef int window, column
    for window in range(s.window_count):
        for column in range(width):
            s.out[window * width + column] = (x[window * width + column] - centres[column]) * gains[column]
    return s.window_count
