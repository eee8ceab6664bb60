# The power of the analytic signal z, and that power times its instantaneous frequency.
#
# They are the zeroth and first moments over frequency of the Wigner-Ville distribution, which so
# never has to be computed. No state. Delay: half the window.
from core.lanes cimport *
from core.maths cimport OCTET, groups, partial_dots, smaller, sum_octets
from core.stage cimport *

cdef enum:  # table: FIR filters, each as long as the window
    SIGNAL_RE = 0  # z
    SIGNAL_IM = 1
    SLOPE_RE = 2  # z′ / 2π
    SLOPE_IM = 3
    FILTERS = 4

cdef enum:  # columns
    POWER = 0  # |z|²
    MOMENT = 1  # Im(z̄·z′) / 2π
    ANALYTIC_WIDTH = 2


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=ANALYTIC_WIDTH, table_size=FILTERS * s.window_size):
        return False
    if s.in_width != 1 or s.window_size % OCTET != 0:
        return False
    s.scratch_size = FILTERS * OCTET
    return True


cdef inline int run(Stage* s) noexcept nogil:
    cdef float* octets = <float*>s.scratch
    cdef lanes z[FILTERS]
    cdef lanes power, moment
    cdef int group, lanes_used, lane, row
    for group in range(groups(s.window_count)):
        lanes_used = smaller(LANES, s.window_count - group * LANES)
        for lane in range(lanes_used):
            for row in range(FILTERS):
                partial_dots(octets + OCTET * (row * LANES + lane), s.table + row * s.window_size,
                             s.inputs[0] + (group * LANES + lane) * s.hop, s.window_size, False)
        for row in range(FILTERS):
            z[row] = sum_octets(octets + OCTET * row * LANES)
        power = z[SIGNAL_RE] * z[SIGNAL_RE] + z[SIGNAL_IM] * z[SIGNAL_IM]
        moment = z[SIGNAL_RE] * z[SLOPE_IM] - z[SIGNAL_IM] * z[SLOPE_RE]
        for lane in range(lanes_used):
            s.out[ANALYTIC_WIDTH * (group * LANES + lane) + POWER] = lane_of(power, lane)
            s.out[ANALYTIC_WIDTH * (group * LANES + lane) + MOMENT] = lane_of(moment, lane)
    return s.window_count
