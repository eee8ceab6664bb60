# Chosen columns of the inputs' frames, laid side by side.
#
# Table: their indices. No state.
from core.lanes cimport *
from core.stage cimport *


cdef inline bint prepare(Stage* s) noexcept nogil:
    cdef int joined_width = 0
    cdef int port, column
    if not has_shape(s, inputs=s.port_count, width=s.width, table_size=s.width):
        return False
    for port in range(s.port_count):
        joined_width += width_of(s, port)
    for column in range(s.width):
        if not 0.0 <= s.table[column] < <float>joined_width:
            return False
    s.scratch_size = joined_width
    return True


cdef inline int run(Stage* s) noexcept nogil:
    cdef float* joined = <float*>s.scratch
    cdef const float* frame
    cdef int window, port, column, filled
    for window in range(s.window_count):
        frame = window_of(s, 0, window)
        if s.port_count > 1:
            filled = 0
            for port in range(s.port_count):
                memmove(joined + filled, window_of(s, port, window), <size_t>(WORD_BYTES * width_of(s, port)))
                filled += width_of(s, port)
            frame = joined
        for column in range(s.width):
            s.out[window * s.width + column] = frame[<int>s.table[column]]
    return s.window_count
