# 1 where the energy stands out from the recent quiet level, though it may be under any fixed threshold; else 0.
#
# The quiet level is the lower quartile of one frame from each of the last slots. A frame must also reach a share of the
# highest in its window, which puts the ends of a weak burst where a fixed threshold puts those of a strong one.
# And among strong bursts a small wave is none, so that highest must come near the last minutes' peak.
from core.lanes cimport *
from core.extremes cimport extremes
from core.maths cimport greater_of, is_missing, smaller
from core.stage cimport *

cdef enum:
    SLOTS = 32
    FEWEST_SLOTS = 4

cdef enum:  # options
    SLOT_FRAMES = 0

cdef struct Table:
    float ratio  # to the quiet level
    float least  # whatever the quiet level
    float edge_share  # of the window's highest, which a frame must exceed
    float peak_share  # of the peak, which the window's highest must exceed
    float peak_decay  # the factor by which the peak falls in a slot

cdef struct State:
    float ring[SLOTS]
    int slot
    int slots_used
    int frames  # known ones, since the last slot was taken
    float quiet
    float peak


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=words_in(sizeof(Table))) or s.in_width != 1:
        return False
    if s.options[SLOT_FRAMES] < 1:
        return False
    s.state_size = words_in(sizeof(State))
    return True


# device: hot
cdef inline float lower_quartile(const float* values, int count) noexcept nogil:
    """The greatest value that has at most a quarter of the values below it."""
    cdef float quartile = -INFINITY, too_high = INFINITY
    cdef int index, other, below
    for index in range(count):
        if quartile < values[index] <= too_high:
            below = 0
            for other in range(count):  # device: by fours
                below += values[other] < values[index]
            if below <= count // 4:
                quartile = values[index]
            else:
                too_high = values[index]
    return quartile


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef const Table* table = <const Table*>s.table
    cdef const float* around
    cdef float x, low, high
    cdef int window
    for window in range(s.window_count):
        around = window_of(s, 0, window)
        x = around[s.window_size // 2]
        if is_missing(x):
            s.out[window] = NAN
            continue
        if state.frames == 0:
            state.ring[state.slot] = x
            state.slot = (state.slot + 1) % SLOTS
            state.slots_used = smaller(state.slots_used + 1, SLOTS)
            state.quiet = lower_quartile(state.ring, state.slots_used)
            state.peak *= table.peak_decay
        state.peak = greater_of(x, state.peak)
        state.frames = (state.frames + 1) % s.options[SLOT_FRAMES]
        s.out[window] = 0.0
        if state.slots_used >= FEWEST_SLOTS and x > greater_of(table.ratio * state.quiet, table.least):
            extremes(around, s.window_size, &low, &high)
            if x > table.edge_share * high and high > table.peak_share * state.peak:
                s.out[window] = 1.0
    return s.window_count
