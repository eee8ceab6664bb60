# Choosing the cleaner channel, and cancelling the ECG.
from core.lanes cimport *
from core.maths cimport dot, ratio_of
from core.stage cimport *

cdef enum:
    POWERS = 5


cdef inline bint prepare_powers(Stage* s) noexcept nogil:
    """Means of x, x², x³, x⁴ and |x| over a window. Unlike central moments they add up. No state."""
    return shaped(s, 1, POWERS, 0) and s.in_width == 1 and reserve_window(s, 0)


cdef inline void powers_of(const Stage* s, lanes* x, lanes* result, lanes* work) noexcept nogil:
    cdef lanes first = splat(0.0), second = splat(0.0), third = splat(0.0), fourth = splat(0.0)
    cdef lanes rectified = splat(0.0), square
    cdef float n = <float>s.window
    cdef int k
    for k in range(s.window):
        square = x[k] * x[k]
        first += x[k]
        second += square
        third += square * x[k]
        fourth += square * square
        rectified += magnitude(x[k])
    result[0], result[1], result[2], result[3], result[4] = first / n, second / n, third / n, fourth / n, rectified / n


cdef inline int run_powers(Stage* s) noexcept nogil:
    return each_window(s, powers_of)


cdef inline bint prepare_cleaner(Stage* s) noexcept nogil:
    """The frames of the channel that looks least like artefact, of those that are not missing.

    Inputs: each channel's frames, then each channel's recent powers. Artefact raises the variance,
    the kurtosis, and the variance over (mean |x|)²; the lowest product of the three wins."""
    cdef int channels = s.port_count // 2, k
    for k in range(channels):
        if not (reads(s, k, s.width, s.gives) and width_of(s, channels + k) == POWERS):
            return False
    return s.port_count == 2 * channels and s.table_size == 0


cdef inline int run_cleaner(Stage* s) noexcept nogil:
    cdef int channels = s.port_count // 2, step, frame, channel, k
    cdef const float* powers
    cdef const float* x
    cdef const float* chosen
    cdef float score, best
    for step in range(s.steps):
        for frame in range(s.gives):
            chosen, best = window_of(s, 0, step) + frame * s.width, INFINITY
            for channel in range(channels):
                x = window_of(s, channel, step) + frame * s.width
                powers = window_of(s, channels + channel, step)
                score = ratio_of(powers[3], powers[4] * powers[4])
                if x[0] == x[0] and score < best:
                    chosen, best = x, score
            for k in range(s.width):
                s.out[(step * s.gives + frame) * s.width + k] = chosen[k]
    return s.steps * s.gives


cdef inline bint prepare_cancel(Stage* s) noexcept nogil:
    """EEG less what a normalised block LMS filter of option 0 taps predicts from the ECG.

    Where the ECG is missing the EEG passes unchanged. Table: the step size. State: the weights,
    and the ECG's running energy."""
    s.state_size = s.option[0] + 1
    return (s.port_count == 2 and s.width == 1 and reads(s, 0, 1, s.gives) and s.option[0] >= 1
            and reads(s, 1, 1, s.gives + s.option[0] - 1) and s.table_size == 1)


cdef inline int run_cancel(Stage* s) noexcept nogil:
    cdef int taps = s.option[0], n = s.gives, step, j, k
    cdef float* weights = s.state
    cdef const float* ecg
    cdef float* out
    cdef float energy, gain
    for step in range(s.steps):
        ecg, out = window_of(s, 1, step), s.out + step * n
        memmove(out, window_of(s, 0, step), 4 * n)
        energy = dot(ecg, ecg, n + taps - 1)
        if energy != energy:
            continue
        for j in range(taps):
            gain = weights[j]
            for k in range(n):
                out[k] -= gain * ecg[k + j]
        if dot(out, out, n) < INFINITY:
            weights[taps] = energy if energy > 0.9 * weights[taps] else 0.9 * weights[taps]
            gain = ratio_of(s.table[0], weights[taps])
            for j in range(taps):
                weights[j] += gain * dot(out, ecg + j, n)
    return s.steps * n
