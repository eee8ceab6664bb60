# A probability less its background, which is its running mean outside events. In effect that raises
# the threshold under a lasting artefact.
from core.lanes cimport *
from core.stage cimport *

cdef enum:  # table
    LEVEL = 0  # an excess above this is an event
    RATE = 1  # the share of the excess that each frame adds to the background
    TABLE_SIZE = 2

cdef struct State:
    float background


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=TABLE_SIZE):
        return False
    if not reads(s, port=0, width=1, window_size=1):
        return False
    s.state_size = words_in(sizeof(State))
    return True


cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef float excess
    cdef int window
    for window in range(s.window_count):
        excess = s.inputs[0][window * s.hop] - state.background
        s.out[window] = excess
        if excess <= s.table[LEVEL]:
            state.background += s.table[RATE] * excess
    return s.window_count
