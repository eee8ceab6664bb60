# The amplitude of a window, times a gain. No state.
from core.lanes cimport *
from core.extremes cimport span
from core.maths cimport larger
from core.octets cimport HAS_OCTET_REGISTERS
from core.stage cimport *

cdef enum:  # options
    HOW = 0

cdef enum:  # how
    PEAK = 0  # the greatest |x|
    PEAK_TO_PEAK = 1
    RECTIFIED_MEAN = 2

cdef enum:  # table
    GAIN = 0
    TABLE_SIZE = 1


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=TABLE_SIZE):
        return False
    if s.in_width != 1:
        return False
    if s.options[HOW] > RECTIFIED_MEAN:
        return False
    reserve_each_window(s, work_size=0)
    return True


# device: hot
cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    cdef lanes amplitude = splat(0.0)
    cdef lanes low
    cdef int k
    if s.options[HOW] == PEAK_TO_PEAK:
        amplitude = span(x, s.window_size, &low)
    elif s.options[HOW] == PEAK:
        for k in range(s.window_size):
            amplitude = greater(magnitude(x[k]), amplitude)
    else:
        for k in range(s.window_size):  # device: by fours
            amplitude += magnitude(x[k])
        amplitude = amplitude / <float>s.window_size
    out[0] = amplitude * s.table[GAIN]


# device: hot
cdef inline float peak_of(const float* x, int n) noexcept nogil:
    """For one lane. As whole numbers, the bits of magnitudes keep their order, and those of NaN are above all."""
    cdef int highest = 0
    cdef int k
    for k in range(n):  # device: unrolled
        highest = larger((<const int*>x)[k] & 0x7fffffff, highest)
    return (<const float*>&highest)[0]


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef int window
    if not (HAS_OCTET_REGISTERS and s.options[HOW] == PEAK):
        return each_window(s, compute)
    for window in range(s.window_count):
        s.out[window] = peak_of(s.inputs[0] + window * s.hop, s.window_size) * s.table[GAIN]
    return s.window_count
