# A gated recurrent layer, as ONNX's GRU with linear_before_reset. It is a network's memory.
#
#     kept, reset = sigmoid(W·x + b + U·memory + c), each with its own weights
#     fresh       = tanh(W·x + b + reset · (U·memory + c))
#     memory      = fresh + kept · (memory − fresh)
#
# A frame with a missing value counts as zeros, and gives a missing frame.
#
# Table: for each octet of outputs, a layer of W for the three gates and then one of U, as in layer.pxd.
from core.lanes cimport *
from core.layer cimport Layer, weigh
from core.maths cimport OCTET, PARTS, copy_floats, energy_of, exponentials, is_missing
from core.stage cimport *

cdef enum:
    KEPT = 0
    RESET = 1
    FRESH = 2
    GATES = 3
    WIDEST = 1024


cdef inline bint prepare(Stage* s) noexcept nogil:
    if s.width % OCTET != 0 or s.width > WIDEST or s.in_width > WIDEST or s.window_size != 1:
        return False
    if not has_shape(s, inputs=1, width=s.width, table_size=GATES * s.width * (s.in_width + s.width + 2)):
        return False
    s.state_size = s.width
    return True


# device: inline
cdef inline void update(float* out, const float* memory, lanes* of_input, const lanes* of_memory) noexcept nogil:
    """An octet of outputs from the gates' sums. Each sigmoid is 1 / (1 + e^−x), and tanh x is 2 · sigmoid 2x − 1."""
    cdef lanes* kept = of_input + KEPT * PARTS
    cdef lanes* reset = of_input + RESET * PARTS
    cdef lanes* fresh = of_input + FRESH * PARTS
    cdef lanes own
    cdef int part
    for part in range(FRESH * PARTS):
        of_input[part] = -(of_input[part] + of_memory[part])
    exponentials(of_input, FRESH * PARTS)
    for part in range(PARTS):  # device: rolled
        own = fresh[part] + 1.0 / (1.0 + reset[part]) * of_memory[FRESH * PARTS + part]
        fresh[part] = -(own + own)
    exponentials(fresh, PARTS)
    for part in range(PARTS):  # device: rolled
        own = 2.0 * (1.0 / (1.0 + fresh[part])) - 1.0
        store(out + part * LANES, own + 1.0 / (1.0 + kept[part]) * (load(memory + part * LANES) - own))


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef lanes of_input[GATES * OCTET]
    cdef lanes of_memory[GATES * OCTET]
    cdef Layer inputs, memory
    cdef const float* x
    cdef float* out
    cdef bint has_gap
    cdef int window, octet
    inputs.size, memory.size = s.in_width, s.width
    inputs.octets = memory.octets = GATES
    inputs.is_sparse = True  # they mostly come from a ReLU
    memory.is_sparse = inputs.is_rectified = memory.is_rectified = False
    for window in range(s.window_count):
        x, out = window_of(s, 0, window), s.out + window * s.width
        has_gap = is_missing(energy_of(x, s.in_width))
        for octet in range(s.width // OCTET):
            inputs.table = s.table + octet * GATES * OCTET * (s.in_width + s.width + 2)
            memory.table = inputs.table + GATES * OCTET * (s.in_width + 1)
            weigh(<float*>of_input, &inputs, x, 0 if has_gap else s.in_width)
            weigh(<float*>of_memory, &memory, s.state, s.width)
            update(out + octet * OCTET, s.state + octet * OCTET, of_input, of_memory)
        copy_floats(s.state, out, s.width)
        if has_gap:
            fill(out, s.width, NAN)
    return s.window_count
