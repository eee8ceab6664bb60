# A polyphase FIR filter that gives `gives` samples for every `hop`.
#
# An output is missing only where the sample under it is; other missing samples take that sample's value.
#
# Table: a row of taps for each phase, that is, for each output of a window. No state. Delay: half the taps.
from core.lanes cimport *
from core.maths cimport *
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
cdef inline float total_of(const lanes* sums) noexcept nogil:
    """Of sums that started with their first products and not with 0. The last addition makes up for that: it turns −0
    into 0."""
    return sum_octet(<const float*>sums) + 0.0


# device: inline
cdef inline float filtered(const float** taps, const float* x, int n) noexcept nogil:
    """`dot` for one lane. It moves on to the next row of taps."""
    cdef lanes sums[OCTET]
    cdef Octet of_taps = take_octet(taps)
    cdef int octet
    multiply(sums, of_taps, take_second_octet(&x))
    for octet in range(1, n >> 3):
        of_taps = take_octet(taps)
        add_products(sums, of_taps, take_second_octet(&x))
    return total_of(sums)


# device: inline
cdef inline void filter_pair(float* out, const float* taps, const float* x, int n) noexcept nogil:
    """Two outputs of a quarter of the rate that lie an octet of samples apart, so that each load serves both."""
    cdef lanes early[OCTET]
    cdef lanes late[OCTET]
    cdef Octet of_taps = take_octet(&taps), of_x = take_second_octet(&x)
    cdef int octet
    multiply(early, of_taps, of_x)
    of_x = take_second_octet(&x)
    multiply(late, of_taps, of_x)
    for octet in range(1, n >> 3):  # device: unrolled
        of_taps = take_octet(&taps)
        add_products(early, of_taps, of_x)
        of_x = take_second_octet(&x)
        add_products(late, of_taps, of_x)
    out[0], out[2] = total_of(early), total_of(late)


# device: inline
cdef inline void one_by_one(Stage* s, int n, int first_window) noexcept nogil:
    """Blind to gaps."""
    cdef const float* taps
    cdef float* out = s.out + first_window * s.gives
    cdef int hop = s.hop, gives = s.gives
    cdef const float* first
    cdef int steps  # of the input, in `gives`ths of a sample
    cdef int window
    for window in range(first_window, s.window_count):
        taps, first, steps = s.table, s.inputs[0] + window * hop, 0
        while steps != gives * hop:  # device: rolled
            out[0] = filtered(&taps, first + steps // gives, n)
            out += 1
            steps += hop


# device: hot
cdef inline void in_registers(Stage* s) noexcept nogil:
    """With the taps a constant, the compiler unrolls each sum."""
    cdef int pairs = 0
    cdef int pair, window
    if s.options[TAPS] == TAPS_FOR_A_NEAR_RATE:
        one_by_one(s, TAPS_FOR_A_NEAR_RATE, 0)
        return
    if s.options[TAPS] == TAPS_FOR_A_QUARTER and s.gives == 1 and s.hop == 4:
        pairs = round_down(s.window_count, 4) >> 1
    for pair in range(pairs):  # device: rolled
        window = 2 * pair - (pair & 1)  # 0, 1, 4, 5 and so on
        filter_pair(s.out + window, s.table, s.inputs[0] + 4 * window, TAPS_FOR_A_QUARTER)
    one_by_one(s, s.options[TAPS], 2 * pairs)


# device: inline
cdef inline bint has_a_gap(const Stage* s, int count) noexcept nogil:
    """A missing sample spoils every output whose taps reach it, so few outputs need a look."""
    cdef int stride = larger((s.options[TAPS] - 1) * s.gives // s.hop, 1)
    cdef float total = s.out[count - 1]
    cdef int k = 0
    while k < count:
        total += s.out[k]
        k += stride
    return is_missing(total)


cdef inline void with_care(Stage* s, bint is_begun) noexcept nogil:
    """If it `is_begun`, only the outputs that a gap has spoilt are left to do."""
    cdef const float* taps
    cdef const float* x
    cdef float* out = s.out
    cdef int n = s.options[TAPS]
    cdef int window, phase
    for window in range(s.window_count):
        for phase in range(s.gives):
            taps, x = s.table + phase * n, s.inputs[0] + window * s.hop + phase * s.hop // s.gives
            if not is_begun:
                out[0] = dot(taps, x, n)
            if is_missing(out[0]):
                out[0] = dot_over_gaps(taps, x, n, <float*>s.scratch)
            out += 1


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


cdef inline void side_by_side(Stage* s, int n, int hop) noexcept nogil:
    """Phase by phase, so that a row of taps stays in cache."""
    cdef const float* taps
    cdef const float* x
    cdef float* out
    cdef float value
    cdef lanes sums
    cdef int gives = s.gives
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


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    """Gaps are rare, so only a NaN sum looks for them."""
    cdef int count = s.window_count * s.gives
    if HAS_OCTET_REGISTERS:
        in_registers(s)
        if has_a_gap(s, count):
            with_care(s, is_begun=True)
    elif LANES == 1:
        with_care(s, is_begun=False)
    elif s.options[TAPS] == TAPS_FOR_A_NEAR_RATE:
        side_by_side(s, TAPS_FOR_A_NEAR_RATE, s.hop)
    elif s.options[TAPS] == TAPS_FOR_A_QUARTER and s.hop == 4:
        side_by_side(s, TAPS_FOR_A_QUARTER, 4)
    else:
        side_by_side(s, s.options[TAPS], s.hop)
    return count
