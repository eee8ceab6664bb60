# A causal filter of order 8 or less that blocks DC. A window is an octet: eight samples.
#
# A recursive filter makes each sample wait for the one before, which leaves nothing for lanes to do.
# But the filter is linear, so the eight outputs of an octet, and the state after it, are linear in
# its eight inputs and the state before it:
#
#     outputs   = INPUT_TO_OUTPUT · inputs + STATE_TO_OUTPUT · state
#     new state = INPUT_TO_STATE  · inputs + STATE_TO_STATE  · state
#
# The host works out those four matrices (design.octet_matrices). Each product is a sum of columns,
# and the eight values of a column go in the lanes.
#
# The inputs are the differences between samples, not the samples. So an offset never enters a float32
# sum, the first sample is the steady state, and a gap is bridged without a jump.
from core.lanes cimport *
from core.maths cimport OCTET, groups
from core.stage cimport *

cdef enum:  # options
    ORDER = 0

cdef enum:  # table: each matrix is 8 by 8, column after column
    INPUT_TO_OUTPUT = 0
    STATE_TO_OUTPUT = 64
    INPUT_TO_STATE = 128
    STATE_TO_STATE = 192
    TABLE_SIZE = 256

cdef struct State:
    float values[OCTET]
    float last_sample
    bint begun


cdef inline bint prepare(Stage* s) noexcept nogil:
    if s.port_count != 1 or s.width != 1:
        return False
    if not reads(s, port=0, width=1, window_size=OCTET):
        return False
    if s.hop != OCTET or s.gives != OCTET:
        return False
    if s.table_size != TABLE_SIZE:
        return False
    if not 1 <= s.options[ORDER] <= OCTET:
        return False
    s.state_size = words_in(sizeof(State))
    return True


# device: inline
cdef inline lanes times_state(const float* matrix, const float* state, int order) noexcept nogil:
    """In two sums, since this product is all that one octet must wait for from the last."""
    cdef lanes even = load(matrix) * state[0]
    cdef lanes odd = load(matrix + OCTET) * state[1]
    cdef int pair
    for pair in range(1, order >> 1):
        even += load(matrix + 2 * OCTET * pair) * state[2 * pair]
        odd += load(matrix + 2 * OCTET * pair + OCTET) * state[2 * pair + 1]
    return even + odd


# device: inline
cdef inline void filter_octets(Stage* s, int order) noexcept nogil:
    cdef State* kept = <State*>s.state
    cdef float changes[OCTET]
    cdef float state[OCTET]
    cdef float new_state[OCTET]
    cdef float opening[OCTET + 1]  # the last sample of the call before, then the first octet
    cdef const float* x = &opening[1]
    cdef const float* table = s.table
    cdef float* out = s.out
    cdef int window_count = s.window_count
    cdef int window, part, first, j
    cdef lanes change, total
    opening[0] = kept.last_sample if kept.begun else NAN
    for j in range(OCTET):
        state[j] = new_state[j] = kept.values[j]
        opening[j + 1] = s.inputs[0][j]

    for window in range(window_count):
        for part in range(OCTET // LANES):
            change = load(x + part * LANES) - load(x + part * LANES - 1)
            store(&changes[part * LANES], pick(known(change), change, splat(0.0)))
        for part in range(OCTET // LANES):
            first = part * LANES
            total = load(x + first) - load(x + first)  # 0, or NaN for a missing sample
            for j in range(OCTET):
                if j < first + LANES:  # no output depends on a later input
                    total += load(table + INPUT_TO_OUTPUT + OCTET * j + first) * changes[j]
            store(out + first, total + times_state(table + STATE_TO_OUTPUT + first, state, order))
        for part in range(groups(order)):
            first = part * LANES
            total = splat(1e-12)  # keeps a silent input clear of slow denormals
            for j in range(OCTET):
                total += load(table + INPUT_TO_STATE + OCTET * j + first) * changes[j]
            store(&new_state[first], total + times_state(table + STATE_TO_STATE + first, state, order))
        for part in range(groups(order)):
            store(&state[part * LANES], load(&new_state[part * LANES]))
        x = s.inputs[0] + OCTET * (window + 1)
        out += OCTET

    kept = <State*>s.state
    for j in range(order):
        kept.values[j] = state[j]
    kept.last_sample = s.inputs[0][OCTET * window_count - 1]
    kept.begun = True


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    """With the order a constant, the compiler unrolls every product. The table is 0 beyond the true order."""
    if s.options[ORDER] <= 2:
        filter_octets(s, 2)
    elif s.options[ORDER] <= 6:
        filter_octets(s, 6)
    else:
        filter_octets(s, 8)
    return OCTET * s.window_count
