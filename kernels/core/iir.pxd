# The filter of images that were made before `biquads`. No new image has it, and stored ones need its very bits.
#
# A window is an octet: eight samples. Its outputs, and the state after it, are linear in the changes between its
# samples and in the state before it:
#
#     outputs   = INPUT_TO_OUTPUT · changes + STATE_TO_OUTPUT · state
#     new state = INPUT_TO_STATE  · changes + STATE_TO_STATE  · state
from core.lanes cimport *
from core.maths cimport OCTET, PARTS, add_scaled, is_known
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
cdef inline void add_columns(lanes* sums, const float* matrix, const float* x, int first, int end, int step, int rows,
                             bint is_causal) noexcept nogil:
    """Every `step`th column, times its value of x. Without an FPU it pays to leave out the rows that are 0."""
    cdef const float* column
    cdef int row, j = first
    while j < end:  # device: rolled
        column = matrix + OCTET * j
        if LANES > 1 or HAS_OCTET_REGISTERS:
            add_scaled(sums, take_octet(&column), x[j])
        else:
            for row in range(j if is_causal else 0, rows):
                sums[row] += load(column + row) * x[j]
        j += step


# device: hot
cdef inline void transform(float* out, const float* of_changes, const float* changes, const float* state, int order,
                           bint to_outputs) noexcept nogil:
    """The matrix for the state follows that for the changes. Its even and odd columns are summed apart."""
    cdef lanes totals[OCTET]
    cdef lanes even[OCTET]
    cdef lanes odd[OCTET]
    cdef int rows = OCTET if to_outputs else order
    cdef int part
    for part in range(PARTS):
        even[part] = odd[part] = splat(0.0)
    add_columns(even, of_changes + STATE_TO_OUTPUT, state, 0, order, 2, rows, is_causal=False)
    add_columns(odd, of_changes + STATE_TO_OUTPUT, state, 1, order, 2, rows, is_causal=False)
    for part in range(PARTS):
        even[part] += odd[part]
        totals[part] = splat(0.0 if to_outputs else 1e-12)  # keeps a silent input clear of slow denormals
    add_columns(totals, of_changes, changes, 0, OCTET, 1, rows, is_causal=to_outputs)
    for part in range(PARTS):
        store(out + part * LANES, totals[part] + even[part])


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef float changes[OCTET]
    cdef const float* x
    cdef float* out
    cdef float change
    cdef int window, k
    for window in range(s.window_count):
        x, out = s.inputs[0] + OCTET * window, s.out + OCTET * window
        for k in range(OCTET):  # device: rolled
            change = x[k] - state.last_sample
            changes[k] = change if state.begun and is_known(change) else 0.0
            state.last_sample, state.begun = x[k], True
        transform(out, s.table + INPUT_TO_OUTPUT, changes, state.values, s.options[ORDER], to_outputs=True)
        transform(state.values, s.table + INPUT_TO_STATE, changes, state.values, s.options[ORDER], to_outputs=False)
        for k in range(OCTET):  # device: rolled
            out[k] = out[k] if is_known(x[k]) else NAN
    return OCTET * s.window_count
