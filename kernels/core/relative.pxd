# Each sample and its step from the one before, relative to their recent mean sizes; and the first size's logarithm.
#
# A network that reads these sees the same shapes at any amplitude. A window is a block, with the sample before it.
# After a gap the sizes start afresh.
from core.lanes cimport *
from core.maths cimport greater_of, is_missing, ln_of
from core.stage cimport *

cdef enum:
    BLOCK = 16

cdef enum:  # columns
    SAMPLE = 0
    STEP = 1
    LOG_SIZE = 2
    WIDTH = 3

cdef struct Table:
    float rate  # the share of the way that the sizes go in a block
    float size_floor_uv  # added to the sizes, so that the amplifier's noise is not blown up
    float step_floor_uv
    float softness  # a relative value never passes 1 / this
    float usual_size_uv  # at which the logarithm is 0

cdef struct State:
    float size
    float step_size
    float blocks  # since the last gap


cdef inline bint prepare(Stage* s) noexcept nogil:
    if s.port_count != 1 or s.width != WIDTH:
        return False
    if not reads(s, port=0, width=1, window_size=BLOCK + 1):
        return False
    if s.hop != BLOCK or s.gives != BLOCK:
        return False
    if s.table_size != words_in(sizeof(Table)):
        return False
    s.state_size = words_in(sizeof(State))
    return True


# device: inline
cdef inline lanes softly_over(lanes value, float size, float softness) noexcept nogil:
    return value / (size + softness * magnitude(value))


# device: hot
cdef inline void scale_block(State* state, const Table* table, const float* window, float* out) noexcept nogil:
    cdef const float* x = window + 1
    cdef float samples[BLOCK]
    cdef float steps[BLOCK]
    cdef float total = 0.0, step_total = 0.0
    cdef float rate, size, step_size, log_size
    cdef int k
    for k in range(BLOCK):
        steps[k] = x[k] - window[k]
    if is_missing(window[0]):
        steps[0] = 0.0
    for k in range(BLOCK):
        total += fabsf(x[k])
        step_total += fabsf(steps[k])
    if is_missing(total):
        state.blocks = 0.0
        fill(out, BLOCK * WIDTH, NAN)
        return
    state.blocks += 1.0
    rate = greater_of(table.rate, 1.0 / state.blocks)  # the first blocks are averaged alike
    state.size = (1.0 - rate) * state.size + rate * (total / <float>BLOCK)
    state.step_size = (1.0 - rate) * state.step_size + rate * (step_total / <float>BLOCK)
    size = state.size + table.size_floor_uv
    step_size = state.step_size + table.step_floor_uv
    log_size = ln_of(size / table.usual_size_uv)
    for k in range(BLOCK // LANES):
        store(&samples[k * LANES], softly_over(load(x + k * LANES), size, table.softness))
        store(&steps[k * LANES], softly_over(load(&steps[k * LANES]), step_size, table.softness))
    for k in range(BLOCK):
        out[k * WIDTH + SAMPLE] = samples[k]
        out[k * WIDTH + STEP] = steps[k]
        out[k * WIDTH + LOG_SIZE] = log_size


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef int window
    for window in range(s.window_count):
        scale_block(<State*>s.state, <const Table*>s.table, window_of(s, 0, window), s.out + window * BLOCK * WIDTH)
    return s.window_count * BLOCK
