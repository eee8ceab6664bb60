# The weighted sums of a network's layer.
#
# A table has, for each octet of outputs, its eight biases and then eight weights for each value that it reads. An
# octet's sums lie in the lanes. Up to three octets are summed at once, so that they share the loads of the values.
#
# A ReLU leaves most values 0, and their products change no bit of a sum. With one lane it pays to skip them.
from core.lanes cimport *
from core.maths cimport OCTET, PARTS, add_scaled, round_down
from core.octets cimport *

cdef enum:
    MOST_OCTETS = 3  # at once

cdef struct Layer:
    const float* table
    int size  # the values that an output reads
    int octets
    bint is_sparse  # whether many values are 0
    bint is_rectified  # by a ReLU


# device: inline
cdef inline void add_value(lanes* sums, const float* weights, int stride, int octets, const float* x,
                           int word) noexcept nogil:
    """`word` is the value's bits."""
    cdef float value
    cdef int octet
    if LANES == 1 and word == 0:  # 0 has no bit set, and whole numbers are quicker to test
        return
    value = x[0]
    for octet in range(octets):  # device: unrolled
        add_row(sums + octet * PARTS, &weights, value, stride - OCTET)


# device: inline
cdef inline void add_four_values(lanes* sums, const float** weights, const float* x) noexcept nogil:
    """To two octets of sums, where few values are 0."""
    cdef float values[4]
    cdef int k
    for k in range(4):  # device: unrolled
        values[k] = x[k]
    for k in range(4):  # device: unrolled
        add_scaled(sums, take_octet(&weights[0]), values[k])
        add_scaled(sums + PARTS, take_octet(&weights[1]), values[k])


# device: inline
cdef inline void weigh_octets(float* out, const Layer* layer, const float* table, const float* x, int count,
                              int octets) noexcept nogil:
    cdef lanes sums[MOST_OCTETS * OCTET]
    cdef const float* weights[2]
    cdef const float* end = x + count
    cdef const float* end_of_fours = x + round_down(count, 4)
    cdef int stride = OCTET * (layer.size + 1)
    cdef int words[4]
    cdef int octet, part, k
    for octet in range(octets):  # device: unrolled
        for part in range(PARTS):
            sums[octet * PARTS + part] = load(table + octet * stride + part * LANES)
    table += OCTET
    if HAS_OCTET_REGISTERS and octets == 2 and not layer.is_sparse:
        weights[0], weights[1] = table, table + stride
        while x != end_of_fours:  # device: rolled
            add_four_values(sums, weights, x)
            x += 4
        table = weights[0]
    if HAS_OCTET_REGISTERS and octets == MOST_OCTETS and not layer.is_sparse:
        while x != end_of_fours:  # device: rolled
            for k in range(4):  # device: unrolled
                add_value(sums, table + OCTET * k, stride, octets, x + k, word=1)
            x += 4
            table += 4 * OCTET
    elif HAS_OCTET_REGISTERS and octets == MOST_OCTETS:
        while x != end_of_fours:  # device: rolled
            for k in range(4):  # device: unrolled
                words[k] = word_at(x + k)
            for k in range(4):  # device: unrolled
                add_value(sums, table + OCTET * k, stride, octets, x + k, words[k])
            x += 4
            table += 4 * OCTET
    while x != end:  # device: rolled
        add_value(sums, table, stride, octets, x, word_at(x))
        x += 1
        table += OCTET
    if layer.is_rectified:
        for octet in range(octets):  # device: unrolled
            for part in range(PARTS):
                store(out + octet * OCTET + part * LANES, greater(sums[octet * PARTS + part], splat(0.0)))
        return
    for octet in range(octets):  # device: unrolled
        for part in range(PARTS):
            store(out + octet * OCTET + part * LANES, sums[octet * PARTS + part])


# device: hot
cdef inline void weigh(float* out, const Layer* layer, const float* x, int count) noexcept nogil:
    """All of the layer's outputs, from the first `count` of its values."""
    cdef const float* table = layer.table
    cdef int left = layer.octets
    cdef int octets
    while left > 0:  # device: rolled
        octets = 1 if not FOR_SPEED or left == 1 else 2 if left == 2 or left == 4 else MOST_OCTETS
        if octets == MOST_OCTETS:
            weigh_octets(out, layer, table, x, count, MOST_OCTETS)
        elif octets == 2:
            weigh_octets(out, layer, table, x, count, 2)
        else:
            weigh_octets(out, layer, table, x, count, 1)
        out += octets * OCTET
        table += octets * OCTET * (layer.size + 1)
        left -= octets
