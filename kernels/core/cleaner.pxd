# The frames of the channel that looks least like artefact, of those that are not missing.
#
# Artefact raises the variance, the kurtosis, and the variance over (mean |x|)². The product of the
# three is mean x⁴ over (mean |x|)², and the lowest wins.
#
# Inputs: each channel's frames, then each channel's recent `powers`. No state.
from core.lanes cimport *
from core.maths cimport is_known, ratio_of
from core.powers cimport MEAN_FOURTH, MEAN_RECTIFIED, POWERS_WIDTH
from core.stage cimport *


cdef inline bint prepare(Stage* s) noexcept nogil:
    cdef int channels = s.port_count // 2
    cdef int channel
    if s.port_count != 2 * channels:
        return False
    for channel in range(channels):
        if not reads(s, port=channel, width=s.width, window_size=s.gives):
            return False
        if width_of(s, channels + channel) != POWERS_WIDTH:
            return False
    return s.table_size == 0


cdef inline int run(Stage* s) noexcept nogil:
    cdef int channels = s.port_count // 2
    cdef const float* powers
    cdef const float* x
    cdef const float* chosen
    cdef float score, best
    cdef int window, frame, channel, column
    for window in range(s.window_count):
        for frame in range(s.gives):
            chosen = window_of(s, 0, window) + frame * s.width
            best = INFINITY
            for channel in range(channels):
                x = window_of(s, channel, window) + frame * s.width
                powers = window_of(s, channels + channel, window)
                score = ratio_of(powers[MEAN_FOURTH], powers[MEAN_RECTIFIED] * powers[MEAN_RECTIFIED])
                if is_known(x[0]) and score < best:
                    chosen = x
                    best = score
            for column in range(s.width):
                s.out[(window * s.gives + frame) * s.width + column] = chosen[column]
    return s.window_count * s.gives
