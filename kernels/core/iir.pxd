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
    cdef lanes even = load(matrix) * state[0], odd = load(matrix + 8) * state[1]
    cdef int j
    for j in range(1, order >> 1):
        even += load(matrix + 16 * j) * state[2 * j]
        odd += load(matrix + 16 * j + 8) * state[2 * j + 1]
    return even + odd


cdef inline void filter_steps(Stage* s, int order) noexcept nogil:
    cdef float d[8]
    cdef float state[8]
    cdef float following[8]
    cdef float opening[9]  # the first step's samples, after the last one of the call before
    cdef const float* x = &opening[1]
    cdef const float* table = s.table
    cdef float* out = s.out
    cdef int steps = s.steps, step, part, first, j
    cdef lanes change, total
    opening[0] = s.state[8] if s.state[9] != 0.0 else NAN
    for j in range(8):
        state[j] = following[j] = s.state[j]
        opening[j + 1] = s.inputs[0][j]
    for step in range(steps):
        for part in range(8 // LANES):
            change = load(x + part * LANES) - load(x + part * LANES - 1)
            store(&d[part * LANES], pick(known(change), change, splat(0.0)))
        for part in range(8 // LANES):
            first = part * LANES
            total = load(x + first) - load(x + first)  # 0, or NaN for a missing sample
            for j in range(8):
                if j < first + LANES:  # T is triangular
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
        x = s.inputs[0] + 8 * (step + 1)
        out += 8
    for j in range(order):
        s.state[j] = state[j]
    s.state[8], s.state[9] = s.inputs[0][8 * steps - 1], 1.0


cdef inline int run_iir(Stage* s) noexcept nogil:
    """With the order a constant, the compiler unrolls every product."""
    if s.option[0] <= 2:
        filter_steps(s, 2)
    elif s.option[0] <= 6:
        filter_steps(s, 6)
    else:
        filter_steps(s, 8)
    return 8 * s.steps
