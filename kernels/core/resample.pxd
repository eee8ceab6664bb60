# A polyphase FIR filter that gives `gives` samples for every `hop`.
#
# An output is missing only where the sample under it is; other missing samples take that sample's value.
#
# Table: a row of taps for each phase, that is, for each output of a window. No state. Delay: half the taps.
from core.lanes cimport *
from core.maths cimport OCTET, dot, groups, is_known, is_missing, partial_dots, smaller, sum_octets
from core.stage cimport *

cdef enum:  # options
    TAPS = 0  # in a row; a multiple of 8

cdef enum:
    MAX_PHASES = 4096


cdef inline bint prepare(Stage* s) noexcept nogil:
    cdef int taps = s.options[TAPS]
    if s.port_count != 1:
        return False
    if s.in_width != 1 or s.width != 1:
        return False
    if taps < OCTET or taps % OCTET != 0:
        return False
    if s.gives > MAX_PHASES:
        return False
    if s.table_size != s.gives * taps:
        return False
    if s.window_size != taps + (s.gives - 1) * s.hop // s.gives:  # as far as the last phase reads
        return False
    s.scratch_size = taps + OCTET
    return True


cdef inline float dot_over_gaps(const float* taps, const float* x, int n, float* work) noexcept nogil:
    cdef float centre = x[n // 2 - 1]
    cdef int k
    if is_missing(centre):
        return NAN
    for k in range(n):
        work[k] = x[k] if is_known(x[k]) else centre
    return dot(taps, work, n)


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    """Phase by phase, so that a row of taps stays in cache. Gaps are rare, so only a NaN sum looks for them."""
    cdef int n = s.options[TAPS]
    cdef float* octets = <float*>s.scratch
    cdef const float* taps
    cdef const float* x
    cdef float value
    cdef lanes sums
    cdef int phase, group, lane, lanes_used
    for phase in range(s.gives):
        taps = s.table + phase * n
        for group in range(groups(s.window_count)):
            x = s.inputs[0] + group * LANES * s.hop + phase * s.hop // s.gives
            lanes_used = smaller(LANES, s.window_count - group * LANES)
            for lane in range(lanes_used):
                partial_dots(octets + OCTET * lane, taps, x + lane * s.hop, n)
            sums = sum_octets(octets)
            for lane in range(lanes_used):
                value = lane_of(sums, lane)
                if is_missing(value):
                    value = dot_over_gaps(taps, x + lane * s.hop, n, octets)
                s.out[(group * LANES + lane) * s.gives + phase] = value
    return s.window_count * s.gives
