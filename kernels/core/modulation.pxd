# Amplitude and frequency modulation without the time-frequency distribution.
from core.lanes cimport *
from core.cleaning cimport POWERS
from core.maths cimport dot, groups, partial_dots, ratio_of, smaller, sum_octets
from core.stage cimport *


cdef inline bint prepare_analytic(Stage* s) noexcept nogil:
    """|z|² and Im(z̄·z′) / 2π of the analytic signal z. Delay: half the window. No state.

    Table: the FIR filters for Re z, Im z, Re z′/2π and Im z′/2π, each as long as the window."""
    s.scratch_size = 32
    return shaped(s, 1, 2, 4 * s.window) and s.in_width == 1 and s.window % 8 == 0


cdef inline int run_analytic(Stage* s) noexcept nogil:
    cdef float* octets = <float*>s.scratch
    cdef lanes z[4]
    cdef lanes power, moment
    cdef int group, rows, row, part
    for group in range(groups(s.steps)):
        rows = smaller(LANES, s.steps - group * LANES)
        for row in range(rows):
            for part in range(4):
                partial_dots(octets + 8 * (part * LANES + row), s.table + part * s.window,
                             s.inputs[0] + (group * LANES + row) * s.hop, s.window)
        for part in range(4):
            z[part] = sum_octets(octets + 8 * part * LANES)
        power = z[0] * z[0] + z[1] * z[1]
        moment = z[0] * z[3] - z[1] * z[2]
        for row in range(rows):
            s.out[2 * (group * LANES + row)] = lane(power, row)
            s.out[2 * (group * LANES + row) + 1] = lane(moment, row)
    return s.steps


cdef inline bint prepare_modulation(Stage* s) noexcept nogil:
    """AM in µV and IF in Hz from the analytic stage's two values, weighted over the window by the
    table. No state."""
    return shaped(s, 1, 2, s.window) and s.in_width == 2 and reserve_window(s, 0)


cdef inline void modulation_of(const Stage* s, lanes* x, lanes* result, lanes* work) noexcept nogil:
    cdef lanes power = splat(0.0), moment = splat(0.0)
    cdef int k
    for k in range(s.window):
        power += x[2 * k] * s.table[k]
        moment += x[2 * k + 1] * s.table[k]
    result[0] = root(power)
    result[1] = moment / (power + 1e-12)


cdef inline int run_modulation(Stage* s) noexcept nogil:
    return each_window(s, modulation_of)


cdef inline int centre_column(const float* x, int n, int width, float* centred) noexcept nogil:
    """One column less its mean, with 0 for what is missing. Returns how many values are there."""
    cdef float total = 0.0
    cdef int count = 0, k
    for k in range(n):
        if x[k * width] == x[k * width]:
            total += x[k * width]
            count += 1
    total = ratio_of(total, <float>count)
    for k in range(n):
        centred[k] = x[k * width] - total if x[k * width] == x[k * width] else 0.0
    return count


cdef inline bint prepare_epoch(Stage* s) noexcept nogil:
    """An epoch's covariance of AM and IF, relative delta power, skewness, kurtosis and longest IBI.

    Inputs: AM and IF; the mean spectrum, whose first option 0 bins are delta; the EEG's mean
    powers; the bursts. Table: the seconds in a step of the bursts. No state."""
    s.scratch_size = 2 * s.window
    return (shaped(s, 4, 5, 1) and s.in_width == 2 and s.option[0] <= width_of(s, 1)
            and width_of(s, 2) == POWERS and width_of(s, 3) == 1)


cdef inline int run_epoch(Stage* s) noexcept nogil:
    cdef float* amplitude = <float*>s.scratch
    cdef float* frequency = amplitude + s.window
    cdef const float* x
    cdef float* out
    cdef float delta, total, mean, m2
    cdef int step, count, k, run, longest
    for step in range(s.steps):
        out, x = s.out + 5 * step, window_of(s, 0, step)
        count = centre_column(x, s.window, 2, amplitude)
        centre_column(x + 1, s.window, 2, frequency)
        out[0] = dot(amplitude, frequency, s.window) / <float>(count - 1) if 2 * count > s.window else NAN
        x = window_of(s, 1, step)
        delta = total = 0.0
        for k in range(width_of(s, 1)):
            total += x[k]
            delta = total if k < s.option[0] else delta
        out[1] = ratio_of(delta, total) + 0.0 * total
        x = window_of(s, 2, step)
        mean = x[0]
        m2 = x[1] - mean * mean
        out[2] = ratio_of(x[2] - mean * (3.0 * x[1] - 2.0 * mean * mean), m2 * sqrtf(fabsf(m2))) + 0.0 * mean
        out[3] = ratio_of(x[3] - mean * (4.0 * x[2] - mean * (6.0 * x[1] - 3.0 * mean * mean)), m2 * m2) + 0.0 * mean
        x = window_of(s, 3, step)
        run = longest = 0
        for k in range(s.ports[3].window):
            run = run + 1 if x[k] == 0.0 else 0
            longest = run if run > longest else longest
        out[4] = <float>longest * s.table[0]
    return s.steps


cdef inline bint prepare_synchrony(Stage* s) noexcept nogil:
    """Height and |lag| in seconds of the peak of the cross-correlation of two first columns, within
    option 0 frames either way. Table: the seconds in a frame. No state."""
    s.scratch_size = 2 * s.window
    return shaped(s, 2, 2, 1) and inputs_alike(s) and s.option[0] < s.window


cdef inline int run_synchrony(Stage* s) noexcept nogil:
    cdef int n = s.window, step, lag, count
    cdef float* left = <float*>s.scratch
    cdef float* right = left + n
    cdef float* out
    cdef float peak, leading, trailing
    for step in range(s.steps):
        out = s.out + 2 * step
        count = smaller(centre_column(window_of(s, 0, step), n, s.in_width, left),
                        centre_column(window_of(s, 1, step), n, s.in_width, right))
        peak, out[1] = -INFINITY, 0.0
        for lag in range(s.option[0] + 1):
            leading, trailing = dot(left, right + lag, n - lag), dot(left + lag, right, n - lag)
            leading = leading if leading > trailing else trailing
            if leading > peak:
                peak, out[1] = leading, <float>lag * s.table[0]
        out[0] = ratio_of(peak, sqrtf(dot(left, left, n)) * sqrtf(dot(right, right, n)))
        if 2 * count <= n:
            fill(out, 2, NAN)
    return s.steps
