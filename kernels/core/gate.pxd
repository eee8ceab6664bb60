# Passes frames on, or NaN where too many values of a mask reach a level or are missing. No state.
from core.lanes cimport *
from core.maths cimport copy_floats
from core.stage cimport *

cdef enum:  # inputs
    FRAMES = 0
    MASK = 1

cdef enum:  # options
    TOLERATED = 0  # how many values in the mask's window may do so

cdef enum:  # table
    LEVEL = 0
    TABLE_SIZE = 1


cdef inline bint prepare(Stage* s) noexcept nogil:
    if s.port_count != 2:
        return False
    if s.width != s.in_width:
        return False
    if s.window_size != s.hop or s.gives != s.hop:
        return False
    if width_of(s, MASK) != 1:
        return False
    return s.table_size == TABLE_SIZE


cdef inline int run(Stage* s) noexcept nogil:
    cdef int n = s.hop * s.width
    cdef const float* mask
    cdef int window, k, spoilt
    for window in range(s.window_count):
        mask = window_of(s, MASK, window)
        spoilt = 0
        for k in range(s.ports[MASK].window_size):
            if not mask[k] < s.table[LEVEL]:
                spoilt += 1
        if spoilt > s.options[TOLERATED]:
            fill(s.out + window * n, n, NAN)
        else:
            copy_floats(s.out + window * n, window_of(s, FRAMES, window), n)
    return s.window_count * s.hop
