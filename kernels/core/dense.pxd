# activation(W·x + b) of each frame.
#
# Table: a row for each output, of its weights and then its bias. No state.
from core.lanes cimport *
from core.maths cimport exponential, sigmoid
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


cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    cdef const float* row = s.table
    cdef int activation = s.options[ACTIVATION]
    cdef lanes highest = splat(-INFINITY)
    cdef lanes total
    cdef int column, k
    for column in range(s.width):
        total = splat(row[s.in_width])
        for k in range(s.in_width):
            total += x[k] * row[k]
        row += s.in_width + 1
        if activation == SIGMOID:
            total = sigmoid(total)
        elif activation == TANH:
            total = 2.0 * sigmoid(total + total) - 1.0
        elif activation == RELU:
            total = greater(total, splat(0.0))
        out[column] = total
        highest = greater(total, highest)
    if activation == SOFTMAX:
        total = splat(0.0)
        for column in range(s.width):
            out[column] = exponential(out[column] - highest)
            total += out[column]
        for column in range(s.width):
            out[column] = out[column] / total


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
