from core.lanes cimport *
from core.maths cimport dot, groups, partial_dots, smaller, sum_octets
from core.stage cimport *


cdef inline bint prepare_resample(Stage* s) noexcept nogil:
    """A polyphase FIR that gives `gives` samples for every `hop`. Delay: half its taps.

    The table has a row of taps (option 0, a multiple of 8) for each phase. An output is missing
    only where the sample under it is; other missing samples take that sample's value."""
    cdef int taps = s.option[0]
    s.scratch_size = taps + 8
    return (s.port_count == 1 and s.in_width == 1 and s.width == 1 and taps >= 8 and taps % 8 == 0
            and s.gives <= 4096 and s.table_size == s.gives * taps
            and s.window == taps + (s.gives - 1) * s.hop // s.gives)


cdef inline float dot_over_gaps(const float* taps, const float* x, int n, float* work) noexcept nogil:
    cdef float centre = x[n // 2 - 1]
    cdef int k
    if centre != centre:
        return NAN
    for k in range(n):
        work[k] = x[k] if x[k] == x[k] else centre
    return dot(taps, work, n)


cdef inline int run_resample(Stage* s) noexcept nogil:
    cdef int n = s.option[0], phase, group, row, rows
    cdef float* octets = <float*>s.scratch
    cdef const float* taps
    cdef const float* x
    cdef float value
    cdef lanes sums
    for phase in range(s.gives):
        taps = s.table + phase * n
        for group in range(groups(s.steps)):
            x = s.inputs[0] + group * LANES * s.hop + phase * s.hop // s.gives
            rows = smaller(LANES, s.steps - group * LANES)
            for row in range(rows):
                partial_dots(octets + 8 * row, taps, x + row * s.hop, n)
            sums = sum_octets(octets)
            for row in range(rows):
                value = lane(sums, row)
                if value != value:
                    value = dot_over_gaps(taps, x + row * s.hop, n, octets)
                s.out[(group * LANES + row) * s.gives + phase] = value
    return s.steps * s.gives
