# The mean of |L − R| / (L + R) over the bins of two spectra: 0 is symmetric. No state.
from core.lanes cimport *
from core.maths cimport ratio_of, zero_or_nan
from core.stage cimport *

cdef enum:  # inputs
    LEFT = 0
    RIGHT = 1


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=2, width=1, table_size=0):
        return False
    return inputs_alike(s)


cdef inline int run(Stage* s) noexcept nogil:
    cdef const float* left
    cdef const float* right
    cdef float total
    cdef int window, k
    for window in range(s.window_count):
        left = window_of(s, LEFT, window)
        right = window_of(s, RIGHT, window)
        total = zero_or_nan(left[0] + right[0])
        for k in range(s.in_width):
            total += ratio_of(fabsf(left[k] - right[k]), left[k] + right[k])
        s.out[window] = total / <float>s.in_width
    return s.window_count
