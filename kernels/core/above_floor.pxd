# x less its floor, which is its least recent value, but no more than a bound.
#
# To keep the state small, the past is cut into slots, and only each slot's least value is kept.
from core.lanes cimport *
from core.maths cimport lesser_of, smaller
from core.stage cimport *

cdef enum:  # options
    SLOTS = 0  # how many finished ones count
    SLOT_FRAMES = 1

cdef enum:  # table
    BOUND = 0
    TABLE_SIZE = 1

cdef struct State:  # and after it a ring of each finished slot's least value
    int slot
    int slots_used
    int frames  # in the open slot
    float least_finished
    float least_open


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=TABLE_SIZE):
        return False
    if not reads(s, port=0, width=1, window_size=1):
        return False
    if s.options[SLOTS] < 1 or s.options[SLOT_FRAMES] < 1:
        return False
    s.state_size = words_in(sizeof(State)) + s.options[SLOTS]
    return True


cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef float* ring = <float*>(state + 1)
    cdef float x
    cdef int window, slot
    for window in range(s.window_count):
        if state.frames == 0:
            state.least_finished = state.least_open = s.table[BOUND]
            for slot in range(state.slots_used):
                state.least_finished = lesser_of(ring[slot], state.least_finished)
        x = s.inputs[0][window * s.hop]
        state.least_open = lesser_of(x, state.least_open)
        s.out[window] = x - lesser_of(state.least_open, state.least_finished)
        state.frames += 1
        if state.frames == s.options[SLOT_FRAMES]:
            ring[state.slot] = state.least_open
            state.frames = 0
            state.slot = (state.slot + 1) % s.options[SLOTS]
            state.slots_used = smaller(state.slots_used + 1, s.options[SLOTS])
    return s.window_count
