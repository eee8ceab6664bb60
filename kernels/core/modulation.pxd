# Amplitude modulation and instantaneous frequency, from a window of the frames of `analytic`.
#
# Table: a weight for each frame. No state.
from core.lanes cimport *
from core.analytic cimport ANALYTIC_WIDTH, MOMENT, POWER
from core.stage cimport *

cdef enum:  # columns
    AMPLITUDE = 0  # in µV
    FREQUENCY = 1  # in Hz
    MODULATION_WIDTH = 2


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=MODULATION_WIDTH, table_size=s.window_size):
        return False
    if s.in_width != ANALYTIC_WIDTH:
        return False
    reserve_each_window(s, work_size=0)
    return True


cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    cdef lanes power = splat(0.0), moment = splat(0.0)
    cdef int frame
    for frame in range(s.window_size):
        power += x[ANALYTIC_WIDTH * frame + POWER] * s.table[frame]
        moment += x[ANALYTIC_WIDTH * frame + MOMENT] * s.table[frame]
    out[AMPLITUDE] = root(power)
    out[FREQUENCY] = moment / (power + 1e-12)


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
