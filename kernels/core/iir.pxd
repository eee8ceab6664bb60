from core.lanes cimport *
from core.maths cimport groups
from core.stage cimport *


cdef inline bint prepare_iir(Stage* s) noexcept nogil:
    """A causal filter of order ≤ 8 (option 0) that blocks DC, eight samples a step.

    It runs in state space on the differences d of its input, so an offset never enters float32
    sums, the first sample is the steady state, and a gap is bridged without a step:
    y = T·d + C·state, state = B·d + A·state. The table is T, C, B, A, each 8 by 8 by columns.
    State: 8 floats, the last sample, and whether there was one."""
    s.state_size = 10
    return (s.port_count == 1 and reads(s, 0, 1, 8) and s.hop == 8 and s.width == 1 and s.gives == 8
            and s.table_size == 256 and 1 <= s.option[0] <= 8)


cdef inline lanes times_state(const float* matrix, const float* state, int order) noexcept nogil:
    """Two sums, since this product is all that one step must wait for from the last."""
    cdef lanes even = splat(0.0), odd = splat(0.0)
    cdef int j
    for j in range((order + 1) >> 1):
        even += load(matrix + 16 * j) * state[2 * j]
        odd += load(matrix + 16 * j + 8) * state[2 * j + 1]
    return even + odd


cdef inline int run_iir(Stage* s) noexcept nogil:
    cdef float d[8]
    cdef float state[8]
    cdef float following[8]
    cdef const float* x = s.inputs[0]
    cdef const float* table = s.table
    cdef float* out = s.out
    cdef int order = (s.option[0] + 1) & ~1, steps = s.steps, step, part, first, j
    cdef lanes change, total
    for j in range(8):
        state[j] = following[j] = s.state[j]
    for step in range(steps):
        if step == 0:
            d[0] = x[0] - s.state[8] if s.state[9] != 0.0 else NAN
            for j in range(1, 8):
                d[j] = x[j] - x[j - 1]
        for part in range(8 // LANES):
            first = part * LANES
            change = load(&d[first]) if step == 0 else load(x + first) - load(x + first - 1)
            store(&d[first], pick(known(change), change, splat(0.0)))
        for part in range(8 // LANES):
            first = part * LANES
            total = load(x + first) - load(x + first)  # 0, or NaN for a missing sample
            for j in range(first + LANES):  # T is triangular
                total += load(table + 8 * j + first) * d[j]
            store(out + first, total + times_state(table + 64 + first, state, order))
        for part in range(groups(order)):
            first = part * LANES
            total = splat(1e-12)  # keeps a silent input clear of slow denormals
            for j in range(8):
                total += load(table + 128 + 8 * j + first) * d[j]
            store(&following[first], total + times_state(table + 192 + first, state, order))
        for part in range(groups(order)):
            store(&state[part * LANES], load(&following[part * LANES]))
        x += 8
        out += 8
    for j in range(order):
        s.state[j] = state[j]
    s.state[8], s.state[9] = (x - 1)[0], 1.0
    return 8 * steps
