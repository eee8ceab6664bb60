# 1 during an episode in which the input is above a level, else 0. A window is a frame and those after it.
#
# An episode starts with a frame from which the input stays above the level for some frames. Where a gap cuts those off,
# half of them suffice. It goes on through dips and gaps that are shorter than a window, and ends with its last frame
# above the level: it has no collar. Outside an episode, a missing frame stays missing.
from core.lanes cimport *
from core.maths cimport is_known, is_missing
from core.stage cimport *

cdef enum:  # options
    LEAST_FRAMES = 0

cdef enum:  # table
    LEVEL = 0
    TABLE_SIZE = 1

cdef struct State:
    bint in_episode


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=TABLE_SIZE):
        return False
    if s.in_width != 1 or s.hop != 1:
        return False
    if not 1 <= s.options[LEAST_FRAMES] <= s.window_size:
        return False
    s.state_size = words_in(sizeof(State))
    return True


cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef float level = s.table[LEVEL]
    cdef const float* x
    cdef int window, known_count, above_count, k
    for window in range(s.window_count):
        x = s.inputs[0] + window
        if state.in_episode or x[0] > level:
            known_count = above_count = 0
            for k in range(s.window_size if state.in_episode else s.options[LEAST_FRAMES]):
                known_count += is_known(x[k])
                above_count += x[k] > level
            if state.in_episode:
                state.in_episode = above_count > 0
            else:
                state.in_episode = above_count == known_count and 2 * known_count >= s.options[LEAST_FRAMES]
        if state.in_episode:
            s.out[window] = 1.0
        else:
            s.out[window] = NAN if is_missing(x[0]) else 0.0
    return s.window_count
