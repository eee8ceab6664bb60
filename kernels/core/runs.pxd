# Events: the runs of frames whose value lies in a range. A window is a frame and the next.
#
# Each frame of a run gives the run's length so far, in frames, and its last frame gives that length negated. Every
# other frame gives 0. So 0 0 1 2 −3 0 is an event of three frames, which is known as soon as it starts, and whole as
# it ends.
from core.lanes cimport *
from core.maths cimport smaller
from core.stage cimport *

cdef enum:  # table
    LOWEST = 0
    HIGHEST = 1
    TABLE_SIZE = 2

cdef enum:
    LONGEST = 0x40000000

cdef struct State:
    int length


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=TABLE_SIZE):
        return False
    if not reads(s, port=0, width=1, window_size=2) or s.hop != 1:
        return False
    s.state_size = words_in(sizeof(State))
    return True


cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef const float* x = s.inputs[0]
    cdef float lowest = s.table[LOWEST], highest = s.table[HIGHEST]
    cdef int length = state.length
    cdef int window
    for window in range(s.window_count):
        length = smaller(length + 1, LONGEST) if lowest <= x[window] <= highest else 0
        s.out[window] = <float>(length if lowest <= x[window + 1] <= highest else -length)
    state.length = length
    return s.window_count
