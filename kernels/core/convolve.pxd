# One layer of a convolutional network, with its ReLU: max(0, W·window + b). No state.
#
# Missing frames count as 0, which is how a network is padded in training. The result is missing where the window's
# own frame is, the one after its lead. A frame is missing if its first value is.
#
# Table: for each octet of outputs, its eight biases, then eight weights for each value of a window. An octet's sums
# lie in the lanes, and as many windows as there are lanes share each load of a weight. That always makes eight sums.
from core.lanes cimport *
from core.maths cimport OCTET, groups, is_missing, smaller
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
    cdef int gaps = 0
    cdef int frame, k
    for frame in range(frame_count):
        gaps += is_missing(x[frame * s.in_width])
    if window_count == LANES and gaps == 0:
        return x
    fill(copy, ((LANES - 1) * s.hop + s.window_size) * s.in_width, 0.0)
    for frame in range(frame_count):
        if not is_missing(x[frame * s.in_width]):
            for k in range(frame * s.in_width, (frame + 1) * s.in_width):
                copy[k] = x[k]
    return copy


# device: hot
cdef inline void octet_of_outputs(const Stage* s, const float* table, const float* x, int window_count,
                                  float* out) noexcept nogil:
    cdef int stride = s.hop * s.in_width
    cdef lanes sums[OCTET]  # by window, and within that by part of the octet
    cdef int window, part, k
    for window in range(LANES):
        for part in range(OCTET // LANES):
            sums[window * (OCTET // LANES) + part] = load(table + part * LANES)
    for k in range(s.window_size * s.in_width):
        table += OCTET
        for window in range(LANES):
            for part in range(OCTET // LANES):
                sums[window * (OCTET // LANES) + part] += load(table + part * LANES) * x[window * stride + k]
    for window in range(LANES):
        for part in range(OCTET // LANES):
            if window < window_count:
                store(out + part * LANES, greater(sums[window * (OCTET // LANES) + part], splat(0.0)))
        out += s.width


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef int octet_table_size = OCTET * (s.window_size * s.in_width + 1)
    cdef int own_frame = s.ports[0].lead * s.in_width
    cdef const float* x
    cdef float* out
    cdef int group, count, octet, window
    for group in range(groups(s.window_count)):
        count = smaller(LANES, s.window_count - group * LANES)
        x = without_gaps(s, window_of(s, 0, group * LANES), count)
        out = s.out + group * LANES * s.width
        for octet in range(s.width // OCTET):
            octet_of_outputs(s, s.table + octet * octet_table_size, x, count, out + octet * OCTET)
    for window in range(s.window_count):
        if is_missing(window_of(s, 0, window)[own_frame]):
            fill(s.out + window * s.width, s.width, NAN)
    return s.window_count
