# One layer of a convolutional network, with its ReLU: max(0, W·window + b). No state.
#
# Missing frames count as 0, which is how a network is padded in training. The result is missing where the window's
# own frame is, the one after its lead. A frame is missing if its first value is.
#
# Table: for each octet of outputs, its eight biases, then eight weights for each value of a window. An octet's sums
# lie in the lanes, and as many windows as there are lanes share each load of a weight. That always makes eight sums.
#
# The ReLU of the layer before leaves most values 0, and their products change no bit of a sum. So with one lane the
# others are listed first, and only they are multiplied.
from core.lanes cimport *
from core.maths cimport OCTET, PARTS, add_scaled, groups, is_missing, smaller
from core.octets cimport *
from core.stage cimport *

cdef enum:
    MOST_VALUES = 4096  # in a window


cdef inline bint prepare(Stage* s) noexcept nogil:
    if s.window_size > MOST_VALUES // s.in_width or s.hop > s.window_size:
        return False
    if s.width % OCTET != 0:
        return False
    if not has_shape(s, inputs=1, width=s.width, table_size=s.width * (s.window_size * s.in_width + 1)):
        return False
    if not 0 <= s.ports[0].lead < s.window_size:
        return False
    s.scratch_size = s.window_size * s.in_width
    return True


# device: hot
cdef inline const float* without_gaps(const Stage* s, const float* x, int window_count) noexcept nogil:
    """The frames of a group of windows. Unless the group is whole and has no gap, they are a copy with zeros."""
    cdef int frame_count = (window_count - 1) * s.hop + s.window_size
    cdef float* copy = <float*>s.scratch
    cdef float total = 0.0  # NaN if there is a gap
    cdef int frame, k
    for frame in range(frame_count):
        total += x[frame * s.in_width]
    if window_count == LANES and not is_missing(total):
        return x
    fill(copy, ((LANES - 1) * s.hop + s.window_size) * s.in_width, 0.0)
    for frame in range(frame_count):
        if not is_missing(x[frame * s.in_width]):
            for k in range(frame * s.in_width, (frame + 1) * s.in_width):
                copy[k] = x[k]
    return copy


# device: inline
cdef inline void store_rectified(float* out, const lanes* sums) noexcept nogil:
    cdef int part
    for part in range(PARTS):
        store(out + part * LANES, greater(sums[part], splat(0.0)))


# device: hot
cdef inline void octet_of_outputs(const Stage* s, const float* table, const float* x, int window_count,
                                  float* out) noexcept nogil:
    cdef int stride = s.hop * s.in_width
    cdef int left = s.window_size * s.in_width
    cdef lanes sums[OCTET]  # by window, and within that by part of the octet
    cdef Octet biases = take_octet(&table)
    cdef Octet weights, values
    cdef int window, part, k
    for window in range(LANES):
        for part in range(PARTS):
            sums[window * PARTS + part] = part_of(biases, part)
    while HAS_OCTET_REGISTERS and left >= OCTET:  # one window has the registers to take its values eight at a time too
        values = take_second_octet(&x)
        for k in range(OCTET):  # device: unrolled
            add_scaled(sums, take_octet(&table), value_of(values, k))
        left -= OCTET
    for k in range(left):
        weights = take_octet(&table)
        for window in range(LANES):
            add_scaled(&sums[window * PARTS], weights, x[window * stride + k])
    for window in range(LANES):
        if window < window_count:
            store_rectified(out + window * s.width, &sums[window * PARTS])


# device: hot
cdef inline int list_values(int* places, const float* x, int count) noexcept nogil:
    """Where the values that are not 0 lie. Returns how many they are. `count` is a multiple of 8."""
    cdef const int* words = <const int*>x  # 0 has no bit set, and whole numbers are quicker to test
    cdef int* place = places
    cdef int octet, k
    for octet in range(count >> 3):
        for k in range(OCTET):  # device: unrolled
            if words[OCTET * octet + k] != 0:
                place[0] = OCTET * octet + k
                place += 1
    return <int>(place - places)


# device: hot
cdef inline void octet_from_list(const float* table, const float* x, const int* places, int count,
                                 float* out) noexcept nogil:
    cdef lanes sums[OCTET]
    cdef Octet biases = take_octet(&table)
    cdef const float* weights
    cdef float value
    cdef int part, k
    for part in range(PARTS):
        sums[part] = part_of(biases, part)
    for k in range(count):  # device: unrolled
        weights = table + OCTET * places[k]
        value = x[places[k]]
        add_scaled(sums, take_octet(&weights), value)
    store_rectified(out, sums)


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef int size = s.window_size * s.in_width
    cdef int* places = <int*>s.scratch
    cdef const float* table
    cdef int own_frame = s.ports[0].lead * s.in_width
    cdef const float* x
    cdef float* out
    cdef int group, count, listed, octet, window
    for group in range(groups(s.window_count)):
        count = smaller(LANES, s.window_count - group * LANES)
        x = without_gaps(s, window_of(s, 0, group * LANES), count)
        out = s.out + group * LANES * s.width
        listed = size
        if LANES == 1 and s.in_width % OCTET == 0 and x != <float*>places:  # as wide as a layer, and not the copy
            listed = list_values(places, x, size)
        for octet in range(s.width // OCTET):
            table = s.table + octet * OCTET * (size + 1)
            if 3 * listed < 2 * size:
                octet_from_list(table, x, places, listed, out + octet * OCTET)
            else:
                octet_of_outputs(s, table, x, count, out + octet * OCTET)
    for window in range(s.window_count):
        if is_missing(window_of(s, 0, window)[own_frame]):
            fill(s.out + window * s.width, s.width, NAN)
    return s.window_count
