# A weighted sum of electrodes, a cell of `hop` samples at a time.
#
# An electrode has failed in a cell where it is constant or has three samples at a limit. In the sum
# that would no longer show, so the cell and both its neighbours are missing. A window is two cells:
# the one to give, and the next.
#
# Table: an Electrode for each input. Delay: two cells.
from core.lanes cimport *
from core.extremes cimport extremes
from core.stage cimport *

cdef enum:
    CLIPPED_SAMPLES = 3

cdef struct Electrode:
    float weight
    float low_uv
    float high_uv
    float may_lie_still  # 1 or 0

cdef struct State:
    int cells_to_spoil
    bint begun  # the first cell, which was never anyone's next, has been checked


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not inputs_alike(s):
        return False
    if s.in_width != 1 or s.width != 1:
        return False
    if s.gives != s.hop or s.window_size != 2 * s.hop:
        return False
    if s.table_size != s.port_count * words_in(sizeof(Electrode)):
        return False
    s.state_size = words_in(sizeof(State))
    return True


cdef inline bint has_failed(const float* cell, int n, const Electrode* electrode) noexcept nogil:
    cdef float low, high
    cdef int clipped = 0
    cdef int k
    extremes(cell, n, &low, &high)
    if low == high and electrode.may_lie_still == 0.0:
        return True
    if low <= electrode.low_uv or high >= electrode.high_uv:
        for k in range(n):
            if cell[k] <= electrode.low_uv or cell[k] >= electrode.high_uv:
                clipped += 1
    return clipped >= CLIPPED_SAMPLES


cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef int n = s.hop
    cdef const Electrode* electrode
    cdef const float* cell
    cdef float* out
    cdef float weight
    cdef int window, port, k
    for window in range(s.window_count):
        out = s.out + window * n
        fill(out, n, 0.0)
        for port in range(s.port_count):
            cell = window_of(s, port, window)
            electrode = <const Electrode*>s.table + port
            weight = electrode.weight
            if has_failed(cell + n, n, electrode):
                state.cells_to_spoil = 3  # this one, the next and the one after
            elif not state.begun and state.cells_to_spoil == 0 and has_failed(cell, n, electrode):
                state.cells_to_spoil = 2
            for k in range(n):
                out[k] += weight * cell[k]
        state.begun = True
        if state.cells_to_spoil > 0:
            state.cells_to_spoil -= 1
            fill(out, n, NAN)
    return s.window_count * n
