# How far a window of frames moves each mean of a Gaussian mixture (MAP adaptation), scaled by √weight / σ.
# Missing frames are left out. No state.
from core.lanes cimport *
from core.maths cimport is_known
from core.stage cimport *

cdef enum:  # inputs
    FRAMES = 0
    POSTERIORS = 1  # each Gaussian's share of each frame

cdef enum:  # options
    FEWEST_FRAMES = 0  # with fewer, the result is NaN

cdef enum:  # table
    RELEVANCE = 0  # as how many frames the unmoved mean counts
    MEANS = 1  # a row for each Gaussian; then their scales, likewise


cdef inline bint prepare(Stage* s) noexcept nogil:
    if s.port_count != 2:
        return False
    if not has_shape(s, inputs=2, width=s.in_width * width_of(s, POSTERIORS), table_size=MEANS + 2 * s.width):
        return False
    if s.ports[POSTERIORS].window_size != s.window_size:
        return False
    return s.options[FEWEST_FRAMES] >= 1


cdef inline int run(Stage* s) noexcept nogil:
    cdef int n = s.in_width
    cdef int gaussians = width_of(s, POSTERIORS)
    cdef const float* means
    cdef const float* scales
    cdef const float* x
    cdef float* out
    cdef float share, mass
    cdef int window, gaussian, frame, frames_known, k
    for window in range(s.window_count):
        for gaussian in range(gaussians):
            means = s.table + MEANS + gaussian * n
            out = s.out + window * s.width + gaussian * n
            fill(out, n, 0.0)
            mass = s.table[RELEVANCE]
            frames_known = 0
            for frame in range(s.window_size):
                x = window_of(s, FRAMES, window) + frame * n
                share = window_of(s, POSTERIORS, window)[frame * gaussians + gaussian]
                if is_known(share):
                    mass += share
                    frames_known += 1
                    for k in range(n):
                        out[k] += share * (x[k] - means[k])
            scales = means + s.width
            for k in range(n):
                out[k] = out[k] / mass * scales[k] if frames_known >= s.options[FEWEST_FRAMES] else NAN
    return s.window_count
