# Maps each column's recent low and high to 0 and 1; they start as 0 and 1.
#
# Percentiles would need every recent frame. Instead, the frames with no gap are cut into blocks, and
# low and high are the medians of the extremes of the last 21. For blocks of 69 frames those are the
# 1st and 99th percentiles.
from core.lanes cimport *
from core.maths cimport greater_of, is_missing, median
from core.stage cimport *

cdef enum:  # options
    BLOCK_FRAMES = 0

cdef enum:  # table
    LEAST_RANGE = 0  # so that a flat stretch is not blown up
    TABLE_SIZE = 1

cdef enum:
    BLOCKS = 21

cdef struct Extreme:
    float ring[BLOCKS]  # of each closed block
    float open  # of the block that is being filled
    float typical  # the ring's median

cdef struct Range:
    Extreme low
    Extreme high  # kept less 1, so that a state of zeros is the range from 0 to 1

cdef struct State:  # and after it a Range for each column
    int frames  # in the open block
    int slot  # its place in the rings


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=s.in_width, table_size=TABLE_SIZE):
        return False
    if s.window_size != 1 or s.hop != 1:
        return False
    if s.options[BLOCK_FRAMES] < 1:
        return False
    s.state_size = words_in(sizeof(State)) + s.width * words_in(sizeof(Range))
    s.scratch_size = BLOCKS
    return True


cdef inline void close_block(Extreme* extreme, int slot, lanes* work) noexcept nogil:
    cdef lanes middle
    cdef int k
    extreme.ring[slot] = extreme.open
    for k in range(BLOCKS):
        work[k] = splat(extreme.ring[k])
    middle = median(work, BLOCKS)
    extreme.typical = lane_of(middle, 0)


cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef Range* ranges = <Range*>(state + 1)
    cdef const float* x
    cdef Extreme* low
    cdef Extreme* high
    cdef float extent
    cdef bint whole
    cdef int window, column
    for window in range(s.window_count):
        x = s.inputs[0] + window * s.width
        whole = True
        for column in range(s.width):
            if is_missing(x[column]):
                whole = False
        for column in range(s.width):
            low = &ranges[column].low
            high = &ranges[column].high
            extent = greater_of(high.typical + 1.0 - low.typical, s.table[LEAST_RANGE])
            s.out[window * s.width + column] = (x[column] - low.typical) / extent
            if whole:
                if state.frames == 0 or x[column] < low.open:
                    low.open = x[column]
                if state.frames == 0 or x[column] - 1.0 > high.open:
                    high.open = x[column] - 1.0
                if state.frames + 1 == s.options[BLOCK_FRAMES]:
                    close_block(low, state.slot, s.scratch)
                    close_block(high, state.slot, s.scratch)
        if whole:
            state.frames += 1
        if state.frames == s.options[BLOCK_FRAMES]:
            state.frames = 0
            state.slot = (state.slot + 1) % BLOCKS
    return s.window_count
