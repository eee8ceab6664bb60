# Viterbi decoding of two states, off and on, with a fixed lag.
#
# For the window's first frame it gives the margin by which the best path through "on" beats the best
# through "off". Only that difference matters, so one number stands for both paths: the margin from all
# frames up to this one is carried along, and that from the rest of the window is worked backwards.
#
# Input: the log densities of both states. Missing frames favour neither. Delay: the window.
from core.lanes cimport *
from core.maths cimport greater_of, is_known, zero_or_nan
from core.stage cimport *

cdef enum:  # the input's columns
    OFF = 0
    ON = 1
    STATES = 2

cdef struct Transitions:  # the table: log probabilities
    float off_to_off
    float off_to_on
    float on_to_off
    float on_to_on

cdef struct State:
    float margin


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=words_in(sizeof(Transitions))):
        return False
    if s.in_width != STATES or s.hop != 1:
        return False
    s.state_size = words_in(sizeof(State))
    return True


cdef inline float evidence(const float* densities) noexcept nogil:
    cdef float difference = densities[ON] - densities[OFF]
    return difference if is_known(difference) else 0.0


cdef inline int run(Stage* s) noexcept nogil:
    cdef const Transitions* moves = <const Transitions*>s.table
    cdef State* state = <State*>s.state
    cdef const float* x
    cdef float behind, ahead, best_on, best_off
    cdef int window, frame
    for window in range(s.window_count):
        x = s.inputs[0] + STATES * window
        best_on = greater_of(moves.off_to_on, state.margin + moves.on_to_on)
        best_off = greater_of(moves.off_to_off, state.margin + moves.on_to_off)
        behind = evidence(x) + (best_on - best_off)
        state.margin = behind
        ahead = 0.0
        for frame in range(s.window_size - 1, 0, -1):
            ahead += evidence(x + STATES * frame)
            best_on = greater_of(moves.on_to_off, ahead + moves.on_to_on)
            best_off = greater_of(moves.off_to_off, ahead + moves.off_to_on)
            ahead = best_on - best_off
        s.out[window] = behind + ahead + zero_or_nan(x[OFF])
    return s.window_count
