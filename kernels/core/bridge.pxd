# Fills each short gap with the straight line between the samples on either side. Longer gaps stay, and so do those
# that come so thick that the signal would be more line than EEG: each filled sample is a debt, which known ones pay off.
#
# A window is a hop, and after it as many samples as the longest gap that is filled.
from core.lanes cimport *
from core.maths cimport copy_floats, dot, is_known, is_missing
from core.stage cimport *

cdef enum:
    DEBT_OF_A_SAMPLE = 4  # so that in the long run at most a fifth is filled
    MOST_GAPS_IN_DEBT = 3  # of the longest

cdef struct State:
    float last_known
    int room  # how many more samples of this gap can be filled. None before the first known one
    int debt


cdef inline bint prepare(Stage* s) noexcept nogil:
    if s.port_count != 1 or s.table_size != 0:
        return False
    if s.in_width != 1 or s.width != 1:
        return False
    if s.gives != s.hop or s.window_size <= s.hop:
        return False
    s.state_size = words_in(sizeof(State))
    return True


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
    cdef int longest = s.window_size - s.hop
    cdef bint has_gap = is_missing(dot(x, x, count))
    cdef int k
    copy_floats(out, x, count)
    for k in range(0 if has_gap or state.debt > 0 else count - 1, count):  # otherwise only the last sample matters
        if is_known(x[k]):
            state.debt -= state.debt > 0
            state.last_known = x[k]
            state.room = longest
        else:
            out[k] = filled(state, x + k, longest)
    return count
