# Fills each short gap with the straight line between the samples on either side. Longer gaps stay, and so do those
# that come so thick that the signal would be more line than EEG: each filled sample is a debt, which known ones pay off.
#
# It can also cut out both ends of a stretch in which the signal is stuck, as at an amplifier's rail. Filters pass over
# a gap without a jump, but would ring for long after those steps. The stretch itself stays, to be known as constant.
#
# A window is a hop, and after it as many samples as the longest gap that is filled, or as show that it is stuck.
from core.lanes cimport *
from core.maths cimport copy_floats, energy_of, is_known, is_missing
from core.stage cimport *

cdef enum:  # options
    LONGEST_GAP = 0  # in samples. With 0 it is all that follows the hop, and nothing is cut out

cdef enum:
    HOPS_AFTER_STUCK = 2
    DEBT_OF_A_SAMPLE = 4  # so that in the long run at most a fifth is filled
    MOST_GAPS_IN_DEBT = 3  # of the longest

cdef struct State:
    float last_known
    int room  # how many more samples of this gap can be filled. None before the first known one
    int debt
    int wary_for  # samples until the last stuck ones are well past. Only with the option


cdef inline bint prepare(Stage* s) noexcept nogil:
    if s.port_count != 1 or s.table_size != 0:
        return False
    if s.in_width != 1 or s.width != 1:
        return False
    if s.gives != s.hop or s.window_size <= s.hop:
        return False
    s.state_size = words_in(sizeof(State)) - (s.options[LONGEST_GAP] == 0)
    return s.options[LONGEST_GAP] <= s.window_size - s.hop


# device: inline
cdef inline bint is_constant(const float* x, int count) noexcept nogil:
    cdef int k = 1
    while k < count and x[k] == x[0]:
        k += 1
    return k == count


cdef inline void cut_around_stuck(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef const float* x
    cdef int window
    for window in range(s.window_count):
        x = window_of(s, 0, window)
        if is_constant(x + s.hop, s.window_size - s.hop):
            state.wary_for = s.window_size + HOPS_AFTER_STUCK * s.hop
        if state.wary_for > 0:
            state.wary_for -= s.hop
            if not is_constant(x, s.hop + 1):
                fill(s.out + window * s.hop, s.hop, NAN)


cdef inline float filled(State* state, const float* x, int longest) noexcept nogil:
    """The value for the missing sample x[0]."""
    cdef int before = longest - state.room
    cdef int ahead = 1
    while ahead <= state.room and is_missing(x[ahead]):
        ahead += 1
    if ahead > state.room or state.debt > DEBT_OF_A_SAMPLE * (MOST_GAPS_IN_DEBT * longest - ahead):
        state.room = 0  # the rest of this gap stays too
        return NAN
    state.room -= 1
    state.debt += DEBT_OF_A_SAMPLE
    return state.last_known + (x[ahead] - state.last_known) * (<float>(before + 1) / <float>(before + ahead + 1))


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef const float* x = s.inputs[0]
    cdef float* out = s.out
    cdef int count = s.window_count * s.hop
    cdef int longest = s.options[LONGEST_GAP] if s.options[LONGEST_GAP] else s.window_size - s.hop
    cdef bint has_gap = is_missing(energy_of(x, count))
    cdef int k
    copy_floats(out, x, count)
    for k in range(0 if has_gap or state.debt > 0 else count - 1, count):  # otherwise only the last sample matters
        if is_known(x[k]):
            state.debt -= state.debt > 0
            state.last_known = x[k]
            state.room = longest
        else:
            out[k] = filled(state, x + k, longest)
    if s.options[LONGEST_GAP]:
        cut_around_stuck(s)
    return count
