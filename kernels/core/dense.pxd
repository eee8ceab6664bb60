# activation(W·x + b) of each frame.
#
# Table: a row for each output, of its weights and then its bias. No state.
from core.lanes cimport *
from core.maths cimport OCTET, PARTS, exponentials
from core.octets cimport *
from core.stage cimport *

cdef enum:  # options
    ACTIVATION = 0

cdef enum:  # activations
    IDENTITY = 0
    SIGMOID = 1
    TANH = 2
    RELU = 3
    SOFTMAX = 4


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=s.width, table_size=s.width * (s.in_width + 1)):
        return False
    if s.window_size != 1:
        return False
    if s.options[ACTIVATION] > SOFTMAX:
        return False
    reserve_each_window(s, work_size=0)
    return True


# device: inline
cdef inline lanes plus_weighted(lanes total, const lanes* x, const float* row, int n) noexcept nogil:
    cdef const float* floats = <const float*>x
    cdef Octet weights, values
    cdef lanes product, last_product
    cdef int k
    while HAS_OCTET_REGISTERS and n >= OCTET:
        weights = take_octet(&row)
        values = take_second_octet(&floats)
        product = times(part_of(values, 0), part_of(weights, 0))
        for k in range(1, PARTS):  # each product is taken while the sum before it is on its way
            product, last_product = times(part_of(values, k), part_of(weights, k)), product
            total = plus(total, last_product)
        total += product
        x = <const lanes*>floats
        n -= OCTET
    if HAS_OCTET_REGISTERS and n >= 4:
        for k in range(4):  # device: unrolled
            total += x[k] * row[k]
        x += 4
        row += 4
        n -= 4
    for k in range(n):
        total += x[k] * row[k]
    return total


# device: hot
cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    """A sigmoid is 1 / (1 + e^−x), and tanh x is 2 · sigmoid 2x − 1."""
    cdef const float* row = s.table
    cdef int activation = s.options[ACTIVATION], width = s.width, n = s.in_width
    cdef lanes highest = splat(-INFINITY)
    cdef lanes total
    cdef float steepness = 2.0 if activation == TANH else 1.0
    cdef int column
    for column in range(width):  # device: rolled
        total = plus_weighted(splat(row[n]), x, row, n)
        row += n + 1
        if activation == SOFTMAX:
            highest = greater(total, highest)
        elif activation == RELU:
            total = greater(total, splat(0.0))
        elif activation != IDENTITY:
            total *= -steepness
        out[column] = total
    if activation == IDENTITY or activation == RELU:
        return
    if activation == SOFTMAX:
        for column in range(width):  # device: rolled
            out[column] -= highest
    exponentials(out, width)
    total = splat(0.0)
    for column in range(width):  # device: rolled
        total += out[column]
    for column in range(width):  # device: rolled
        if activation == SOFTMAX:
            out[column] = out[column] / total
        else:
            out[column] = steepness * (1.0 / (1.0 + out[column])) - (steepness - 1.0)


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    """With one lane, a frame is already as `compute` wants it."""
    cdef lanes* x = <lanes*>s.inputs[0]
    cdef float* out = s.out
    cdef int window
    if LANES > 1 or not FOR_SPEED:
        return each_window(s, compute)
    for window in range(s.window_count):  # device: rolled
        if any_lane(has_no_gap(x, s.in_width)):
            compute(s, x, <lanes*>out, NULL)
        else:
            fill(out, s.width, NAN)
        x += s.hop * s.in_width
        out += s.width
    return s.window_count
