# A polyphase FIR filter that gives `gives` samples for every `hop`.
#
# An output is missing only where the sample under it is; other missing samples take that sample's value.
#
# Table: a row of taps for each phase, that is, for each output of a window. No state. Delay: half the taps.
from core.lanes cimport *
from core.maths cimport OCTET, PARTS, dot, groups, is_known, is_missing, smaller, sum_octet, sum_octets
from core.octets cimport *
from core.stage cimport *

cdef enum:  # options
    TAPS = 0  # in a row; a multiple of 8

cdef enum:
    MAX_PHASES = 4096
    TAPS_FOR_A_NEAR_RATE = 24  # as from 250 to 256 Hz
    TAPS_FOR_A_QUARTER = 64  # as from 256 to 64 Hz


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


# device: inline
cdef inline float filtered(const float* taps, const float* x, int n) noexcept nogil:
    """`dot` for one lane. Its sums start with the first products and not with 0, which the last addition makes up for:
    it turns −0 into 0."""
    cdef float sums[OCTET]
    cdef Octet of_taps = take_octet(&taps), of_x = take_second_octet(&x)
    cdef int octet, k
    for k in range(OCTET):  # device: unrolled
        sums[k] = times_of(value_of(of_taps, k), value_of(of_x, k))
    for octet in range(1, n >> 3):
        of_taps = take_octet(&taps)
        of_x = take_second_octet(&x)
        for k in range(OCTET):  # device: unrolled
            sums[k] = plus_product_of(sums[k], value_of(of_taps, k), value_of(of_x, k))
    return sum_octet(sums) + 0.0


# device: inline
cdef inline void one_by_one(Stage* s, int n) noexcept nogil:
    cdef const float* first = s.inputs[0]
    cdef const float* taps
    cdef const float* x
    cdef float* out = s.out
    cdef float value
    cdef int hop = s.hop, gives = s.gives
    cdef int window, phase
    for window in range(s.window_count):
        taps = s.table
        for phase in range(gives):
            x = first + phase * hop // gives
            value = filtered(taps, x, n) if FOR_SPEED else dot(taps, x, n)
            out[0] = value if is_known(value) else dot_over_gaps(taps, x, n, <float*>s.scratch)
            out += 1
            taps += n
        first += hop


cdef inline lanes filtered_group(const float* taps, const float* x, int n, int hop) noexcept nogil:
    """`dot` for a window in each lane. They share each load of the taps."""
    cdef lanes sums[OCTET]  # by window, and within that by part of the octet
    cdef int lane, part, k
    for k in range(OCTET):
        sums[k] = splat(0.0)
    for k in range(n >> 3):
        for lane in range(LANES):
            for part in range(PARTS):
                sums[lane * PARTS + part] += load(taps + part * LANES) * load(x + lane * hop + part * LANES)
        taps += OCTET
        x += OCTET
    return sum_octets(<float*>sums)


cdef inline void side_by_side(Stage* s, int n) noexcept nogil:
    """Phase by phase, so that a row of taps stays in cache."""
    cdef const float* taps
    cdef const float* x
    cdef float* out
    cdef float value
    cdef lanes sums
    cdef int hop = s.hop, gives = s.gives
    cdef int phase, group, lane, lanes_used
    for phase in range(gives):
        taps = s.table + phase * n
        for group in range(groups(s.window_count)):
            x = s.inputs[0] + group * LANES * hop + phase * hop // gives
            out = s.out + group * LANES * gives + phase
            lanes_used = smaller(LANES, s.window_count - group * LANES)
            sums = splat(NAN)
            if lanes_used == LANES:
                sums = filtered_group(taps, x, n, hop)
            if gives == 1 and not any_lane(~known(sums)):
                store(out, sums)
                continue
            for lane in range(lanes_used):
                value = lane_of(sums, lane)
                if is_missing(value):  # or in a last group that is not whole
                    value = dot_over_gaps(taps, x + lane * hop, n, <float*>s.scratch)
                out[lane * gives] = value


# device: inline
cdef inline void with_taps(Stage* s, int n) noexcept nogil:
    if LANES == 1:
        one_by_one(s, n)
    else:
        side_by_side(s, n)


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    """Gaps are rare, so only a NaN sum looks for them. With the taps a constant, the compiler unrolls each sum."""
    if FOR_SPEED and s.options[TAPS] == TAPS_FOR_A_NEAR_RATE:
        with_taps(s, TAPS_FOR_A_NEAR_RATE)
    elif FOR_SPEED and s.options[TAPS] == TAPS_FOR_A_QUARTER:
        with_taps(s, TAPS_FOR_A_QUARTER)
    else:
        with_taps(s, s.options[TAPS])
    return s.window_count * s.gives
