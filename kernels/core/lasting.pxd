# Turns runs of 1 that are shorter than the window into 0. Delay: the window.
from core.lanes cimport *
from core.maths cimport smaller
from core.stage cimport *

cdef struct State:
    int behind  # frames of 1 just before this one, up to a window of them


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=0):
        return False
    if s.in_width != 1 or s.hop != 1:
        return False
    s.state_size = words_in(sizeof(State))
    return True


cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef const float* x
    cdef int window, ahead
    for window in range(s.window_count):
        x = s.inputs[0] + window
        if x[0] == 1.0:
            ahead = 0
            while state.behind + ahead < s.window_size and x[ahead] == 1.0:
                ahead += 1
            s.out[window] = 0.0 if state.behind + ahead < s.window_size else 1.0
            state.behind = smaller(state.behind + 1, s.window_size)
        else:
            s.out[window] = x[0]
            state.behind = 0
    return s.window_count
