# The fault of the window's middle second, with high amplitude kept only where it lasts for more than
# half the window. No state.
from core.lanes cimport *
from core.fault cimport HIGH_AMPLITUDE, OVERLOAD, USABLE
from core.maths cimport larger
from core.stage cimport *


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=0):
        return False
    if s.in_width != 1:
        return False
    return s.window_size % 2 == 1


cdef inline int run(Stage* s) noexcept nogil:
    cdef int middle = s.window_size // 2
    cdef const float* faults
    cdef int window, k, high_seconds, longest
    for window in range(s.window_count):
        faults = window_of(s, 0, window)
        high_seconds = longest = 0
        for k in range(s.window_size):
            if faults[k] == <float>HIGH_AMPLITUDE or faults[k] == <float>OVERLOAD:
                high_seconds += 1
            else:
                high_seconds = 0
            longest = larger(high_seconds, longest)
        s.out[window] = faults[middle]
        if faults[middle] == <float>HIGH_AMPLITUDE and longest <= middle:
            s.out[window] = <float>USABLE
    return s.window_count
