# The peak of the cross-correlation between the first columns of two inputs.
#
# NaN unless more than half of each window is there. No state.
from core.lanes cimport *
from core.maths cimport dot, energy_of, greater_of, ratio_of, smaller
from core.stage cimport *
from core.waveform cimport centre_column

cdef enum:  # inputs
    LEFT = 0
    RIGHT = 1

cdef enum:  # options
    LONGEST_LAG = 0  # in frames, either way

cdef enum:  # table
    PERIOD_S = 0  # of the inputs
    TABLE_SIZE = 1

cdef enum:  # columns
    CORRELATION = 0
    LAG_S = 1  # without its sign
    WIDTH = 2


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=2, width=WIDTH, table_size=TABLE_SIZE):
        return False
    if not inputs_alike(s):
        return False
    if s.options[LONGEST_LAG] >= s.window_size:
        return False
    s.scratch_size = 2 * s.window_size
    return True


cdef inline int run(Stage* s) noexcept nogil:
    cdef int n = s.window_size
    cdef float* left = <float*>s.scratch
    cdef float* right = left + n
    cdef float* out
    cdef float peak, left_leads, right_leads, either
    cdef int window, lag, left_count, right_count
    for window in range(s.window_count):
        out = s.out + WIDTH * window
        left_count = centre_column(window_of(s, LEFT, window), n, s.in_width, left)
        right_count = centre_column(window_of(s, RIGHT, window), n, s.in_width, right)
        peak = -INFINITY
        out[LAG_S] = 0.0
        for lag in range(s.options[LONGEST_LAG] + 1):
            left_leads = dot(left, right + lag, n - lag)
            right_leads = dot(left + lag, right, n - lag)
            either = greater_of(left_leads, right_leads)
            if either > peak:
                peak = either
                out[LAG_S] = <float>lag * s.table[PERIOD_S]
        out[CORRELATION] = ratio_of(peak, sqrtf(energy_of(left, n)) * sqrtf(energy_of(right, n)))
        if 2 * smaller(left_count, right_count) <= n:
            fill(out, WIDTH, NAN)
    return s.window_count
