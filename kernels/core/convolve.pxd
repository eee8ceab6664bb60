# One layer of a convolutional network, with its ReLU: max(0, W·window + b). No state.
#
# Missing frames count as 0, which is how a network is padded in training. The result is missing where the window's
# own frame is, the one after its lead. A frame is missing if its first value is.
#
# Table: a layer's, as in layer.pxd.
from core.lanes cimport *
from core.layer cimport Layer, weigh
from core.maths cimport OCTET, PARTS, add_scaled, copy_floats, is_missing, smaller
from core.octets cimport *
from core.stage cimport *

cdef enum:
    MOST_VALUES = 4096  # in a window
    ABREAST = LANES + HAS_OCTET_REGISTERS  # the windows whose sums fit in the registers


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
cdef inline bint has_a_gap(const Stage* s, const float* x, int window_count) noexcept nogil:
    cdef const float* end = x + ((window_count - 1) * s.hop + s.window_size) * s.in_width
    cdef float total = 0.0  # NaN if there is one
    while x != end:
        total += x[0]
        x += s.in_width
    return is_missing(total)


cdef inline const float* with_zeros(const Stage* s, const float* x, int window_count) noexcept nogil:
    """A copy of the frames of a group of windows, with 0 for those that are missing or beyond the last."""
    cdef int frame_count = (window_count - 1) * s.hop + s.window_size
    cdef float* copy = <float*>s.scratch
    cdef int frame
    fill(copy, ((LANES - 1) * s.hop + s.window_size) * s.in_width, 0.0)
    for frame in range(frame_count):
        if not is_missing(x[frame * s.in_width]):
            copy_floats(copy + frame * s.in_width, x + frame * s.in_width, s.in_width)
    return copy


# device: hot
cdef inline void side_by_side(const Stage* s, const float* x, int window_count, float* out) noexcept nogil:
    """ABREAST windows, which share each load of a weight."""
    cdef const float* table = s.table
    cdef int stride = s.hop * s.in_width, size = s.window_size * s.in_width, width = s.width
    cdef lanes sums[2 * OCTET]  # by window, and within that by part of the octet
    cdef float factors[OCTET]
    cdef Octet weights
    cdef int octet, window, part, k
    for octet in range(width // OCTET):
        for window in range(ABREAST):  # device: unrolled
            for part in range(PARTS):
                sums[window * PARTS + part] = load(table + part * LANES)
        table += OCTET
        for k in range(size):  # device: by fours
            for window in range(ABREAST):  # device: unrolled
                factors[window] = x[window * stride + k]
            weights = take_octet(&table)
            for window in range(ABREAST):  # device: unrolled
                add_scaled(&sums[window * PARTS], weights, factors[window])
        for window in range(ABREAST):  # device: unrolled
            for part in range(PARTS):
                if LANES == 1 or window < window_count:
                    store(out + window * width + part * LANES, greater(sums[window * PARTS + part], splat(0.0)))
        out += OCTET


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef Layer layer
    cdef bint has_gaps = not FOR_SPEED or has_a_gap(s, s.inputs[0], s.window_count)
    cdef int own_frame = s.ports[0].lead * s.in_width
    cdef const float* x
    cdef int done = 0
    cdef int count, window
    layer.table, layer.size, layer.octets = s.table, s.window_size * s.in_width, s.width // OCTET
    layer.is_sparse, layer.is_rectified = s.in_width % OCTET == 0, True  # as wide as a layer is
    while done < s.window_count:
        count = smaller(ABREAST if LANES > 1 or not (layer.is_sparse or has_gaps) else 1, s.window_count - done)
        x = s.inputs[0] + done * s.hop * s.in_width
        if count < LANES or (has_gaps and has_a_gap(s, x, count)):
            x = with_zeros(s, x, count)
        if LANES > 1 or (ABREAST > 1 and count > 1):
            side_by_side(s, x, count, s.out + done * s.width)
        else:
            weigh(s.out + done * s.width, &layer, x, layer.size)
        done += count
    for window in range(s.window_count):
        if has_gaps and is_missing(window_of(s, 0, window)[own_frame]):
            fill(s.out + window * s.width, s.width, NAN)
    return s.window_count
