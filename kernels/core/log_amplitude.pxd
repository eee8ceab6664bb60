# For each minute, the mean and SD over the ten minutes that end with it of ln(amplitude), where a
# sample's amplitude is the mean |x| of its segment. The input is the marks of `glr`.
#
# NaN before the tenth minute, or with less than half of the ten. Delay: 30 s, the longest segment.
from core.lanes cimport *
from core.glr cimport LONGEST_CELLS, MARK_WIDTH, Mark
from core.maths cimport greater_of, ln_of, smaller
from core.stage cimport *

cdef enum:  # columns
    MEAN = 0
    SD = 1
    WIDTH = 2

cdef enum:
    MINUTE_CELLS = 480
    SPAN_MINUTES = 10
    RING_MINUTES = 11  # the span, and the minute that is being filled

cdef struct Tally:  # of the log amplitude of some cells
    float cells
    float mean
    float scatter  # Σ (value − mean)²

cdef struct State:
    Tally minutes[RING_MINUTES]
    int current  # the minute that is being filled
    int cell  # within it
    int complete  # minutes so far, up to the span


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=WIDTH, table_size=0):
        return False
    if not reads(s, port=0, width=MARK_WIDTH, window_size=1) or s.hop != 1:
        return False
    s.state_size = words_in(sizeof(State))
    return True


cdef inline void merge(Tally* into, float cells, float mean, float scatter) noexcept nogil:
    cdef float apart = mean - into.mean
    cdef float total = into.cells + cells
    if cells > 0.0:
        into.scatter += scatter + apart * apart * (into.cells * cells / total)
        into.mean += apart * (cells / total)
        into.cells = total


cdef inline void add_segment(State* state, const Mark* mark) noexcept nogil:
    """The segment has just ended, and may have begun in the minute before."""
    cdef int cells = <int>mark.segment_cells
    cdef int in_this_minute = smaller(cells, state.cell)
    cdef float level = ln_of(greater_of(mark.segment_amplitude, 1e-3))
    cdef int previous
    merge(&state.minutes[state.current], <float>in_this_minute, level, 0.0)
    previous = (state.current + RING_MINUTES - 1) % RING_MINUTES
    merge(&state.minutes[previous], <float>(cells - in_this_minute), level, 0.0)


cdef inline void summarise(State* state, float* out) noexcept nogil:
    cdef Tally total
    cdef Tally* minute
    cdef int k
    total.cells = total.mean = total.scatter = 0.0
    for k in range(1, RING_MINUTES):
        minute = &state.minutes[(state.current + k) % RING_MINUTES]
        merge(&total, minute.cells, minute.mean, minute.scatter)
    fill(out, WIDTH, NAN)
    if state.complete == SPAN_MINUTES and total.cells >= <float>(MINUTE_CELLS * SPAN_MINUTES // 2):
        out[MEAN] = total.mean
        out[SD] = sqrtf(total.scatter / total.cells)


cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef const Mark* mark
    cdef int frames = 0
    cdef int window
    for window in range(s.window_count):
        mark = <const Mark*>s.inputs[0] + window
        if 1.0 <= mark.segment_cells <= <float>LONGEST_CELLS:
            add_segment(state, mark)
        if state.cell == LONGEST_CELLS and state.complete > 0:  # every segment of the last minute has closed
            summarise(state, s.out + WIDTH * frames)
            frames += 1
        state.cell += 1
        if state.cell == MINUTE_CELLS:
            state.cell = 0
            state.current = (state.current + 1) % RING_MINUTES
            state.complete = smaller(state.complete + 1, SPAN_MINUTES)
            memset(&state.minutes[state.current], 0, sizeof(Tally))
    return frames
