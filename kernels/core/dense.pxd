# activation(W·x + b) of each frame.
#
# Table: a row for each output, of its weights and then its bias. No state.
from core.lanes cimport *
from core.maths cimport OCTET, exponential, sigmoid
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
    cdef int k
    while HAS_OCTET_REGISTERS and n >= OCTET:
        weights = take_octet(&row)
        values = take_second_octet(&floats)
        for k in range(OCTET):  # device: unrolled
            total = plus_product(total, part_of(values, k), part_of(weights, k))
        x = <const lanes*>floats
        n -= OCTET
    for k in range(n):
        total = plus_product(total, x[k], splat(row[k]))
    return total


# device: hot
cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    cdef const float* row = s.table
    cdef int activation = s.options[ACTIVATION]
    cdef lanes highest = splat(-INFINITY)
    cdef lanes total
    cdef int column
    for column in range(s.width):
        total = splat(row[s.in_width])
        total = plus_weighted(total, x, row, s.in_width)
        row += s.in_width + 1
        if activation == SIGMOID:
            total = sigmoid(total)
        elif activation == TANH:
            total = 2.0 * sigmoid(total + total) - 1.0
        elif activation == RELU:
            total = greater(total, splat(0.0))
        elif activation == SOFTMAX:
            highest = greater(total, highest)
        out[column] = total
    if activation == SOFTMAX:
        total = splat(0.0)
        for column in range(s.width):
            out[column] = exponential(out[column] - highest)
            total += out[column]
        for column in range(s.width):
            out[column] = out[column] / total


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
