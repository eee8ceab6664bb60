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
from core.maths cimport OCTET, PARTS, groups, larger
from core.octets cimport *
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
cdef inline void times_state(lanes* product, const float* matrix, const float* state, int order,
                             int parts) noexcept nogil:
    """In two sums, since this product is all that one octet must wait for from the last."""
    cdef lanes odd[OCTET]
    cdef lanes* sums
    cdef Octet column
    cdef int part, j
    for j in range(order):  # device: unrolled
        column = take_octet(&matrix)
        sums = &odd[0] if j & 1 else product
        for part in range(parts):  # device: unrolled
            if j < 2:
                sums[part] = times(part_of(column, part), splat(state[j]))
            else:
                sums[part] = plus_product(sums[part], part_of(column, part), splat(state[j]))
    for part in range(parts):  # device: unrolled
        product[part] += odd[part]


# device: inline
cdef inline void take_changes(float* changes, lanes* gaps, const float* x) noexcept nogil:
    """Each sample less the one before, or 0 if either is missing. `gaps` is 0, or NaN for a missing sample."""
    cdef lanes change, total = splat(0.0)
    cdef int part
    for part in range(PARTS):
        change = load(x + part * LANES) - load(x + part * LANES - 1)
        store(changes + part * LANES, change)
        gaps[part] = load(x + part * LANES) - load(x + part * LANES)
        total += change
    if not HAS_OCTET_REGISTERS or any_lane(~known(total)):  # there, one test for all is cheaper than a pick of each
        for part in range(PARTS):
            change = load(changes + part * LANES)
            store(changes + part * LANES, pick(known(change), change, splat(0.0)))


# device: inline
cdef inline void add_changes(lanes* totals, const float* matrix, const float* changes, int parts,
                             bint to_outputs) noexcept nogil:
    cdef Octet column
    cdef int part, j
    for j in range(OCTET):  # device: unrolled
        column = take_octet(&matrix)
        for part in range(parts):  # device: unrolled
            if not to_outputs or j < (part + 1) * LANES:  # no output depends on a later input
                totals[part] = plus_product(totals[part], part_of(column, part), splat(changes[j]))


# device: inline
cdef inline void filter_octets(Stage* s, int order) noexcept nogil:
    cdef State* kept = <State*>s.state
    cdef float changes[OCTET]
    cdef float state[OCTET]
    cdef float opening[OCTET + 1]  # the last sample of the call before, then the first octet
    cdef lanes of_state[OCTET]
    cdef lanes totals[OCTET]
    cdef const float* x = &opening[1]
    cdef float* out = s.out
    cdef int window, part, j
    opening[0] = kept.last_sample if kept.begun else NAN
    for j in range(OCTET):  # device: unrolled
        state[j] = kept.values[j]
        opening[j + 1] = s.inputs[0][j]

    for window in range(s.window_count):
        times_state(of_state, s.table + STATE_TO_OUTPUT, state, order, PARTS)
        take_changes(changes, totals, x)
        add_changes(totals, s.table + INPUT_TO_OUTPUT, changes, PARTS, to_outputs=True)
        for part in range(PARTS):
            store(out + part * LANES, totals[part] + of_state[part])

        times_state(of_state, s.table + STATE_TO_STATE, state, order, groups(order))
        for part in range(groups(order)):  # device: unrolled
            totals[part] = splat(1e-12)  # keeps a silent input clear of slow denormals
        add_changes(totals, s.table + INPUT_TO_STATE, changes, groups(order), to_outputs=False)
        for part in range(groups(order)):  # device: unrolled
            store(&state[part * LANES], totals[part] + of_state[part])
        x = s.inputs[0] + OCTET * (window + 1)
        out += OCTET

    for j in range(order):  # device: unrolled
        kept.values[j] = state[j]
    kept.last_sample = s.inputs[0][OCTET * s.window_count - 1]
    kept.begun = True


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    """With the order a constant, the compiler unrolls every product. The table is 0 beyond the true order."""
    if not FOR_SPEED:
        filter_octets(s, larger(s.options[ORDER], 2))
    elif s.options[ORDER] <= 2:
        filter_octets(s, 2)
    elif HAS_OCTET_REGISTERS and s.options[ORDER] <= 5:
        filter_octets(s, 5)
    elif s.options[ORDER] <= 6:
        filter_octets(s, 6)
    elif HAS_OCTET_REGISTERS and s.options[ORDER] == 7:
        filter_octets(s, 7)
    else:
        filter_octets(s, 8)
    return OCTET * s.window_count
