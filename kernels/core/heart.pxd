from core.lanes cimport *
from core.maths cimport ln_of, ratio_of
from core.spectrum cimport band, power_spectrum
from core.stage cimport *

cdef enum:
    HEART_CELLS = 480  # 60 s at 8 Hz
    HEART_FFT = 512
    HEART_BINS = 256  # of 1/128 s, up to 2 s


cdef inline bint prepare_variability(Stage* s) noexcept nogil:
    """Twelve features of a minute's clean beat intervals in ms; NaN unless they cover 70 % of it.

    Table: the FFT's, with a taper of 480 points and then zeros. No state."""
    s.scratch_size = 2 * HEART_FFT + HEART_FFT // 2 + 1
    return shaped(s, 1, 12, 2 * HEART_FFT) and reads(s, 0, 3, HEART_CELLS)


cdef inline void band_powers(const Stage* s, const float* x, float* out) noexcept nogil:
    """Of the intervals joined by straight lines at 8 Hz, and held at both ends."""
    cdef lanes* series = s.scratch
    cdef lanes* power = series + 2 * HEART_FFT
    cdef lanes total
    cdef float last = 0.0, last_at = 0.0, at, mean = 0.0
    cdef int done = 0, cell, k
    for cell in range(HEART_CELLS):
        if x[3 * cell + 1] > 0.0:
            at = <float>cell + x[3 * cell] * 0.03125
            if last == 0.0:
                last, last_at = x[3 * cell + 1], at - 1.0
            while done < HEART_CELLS and <float>done <= at:
                series[done] = splat(last + (x[3 * cell + 1] - last) * ratio_of(<float>done - last_at, at - last_at))
                done += 1
            last, last_at = x[3 * cell + 1], at
    for k in range(HEART_CELLS):
        if k >= done:
            series[k] = splat(last)
        mean += lane(series[k], 0) - last
    for k in range(HEART_CELLS, HEART_FFT):
        series[k] = splat(last + mean / <float>HEART_CELLS)
    power_spectrum(series, HEART_FFT, s.table, power, series + HEART_FFT)
    for k in range(3):  # a bin is 1/64 Hz: 0.008 to 0.04, to 0.2 and to 2 Hz
        total = band(power, 1 if k == 0 else 3 if k == 1 else 13, 3 if k == 0 else 13 if k == 1 else 129)
        out[k] = lane(total, 0)
    out[3] = ratio_of(out[1], out[2])


cdef inline int triangle_foot(const float* counts, int mode, int side) noexcept nogil:
    """Bins from the mode to the foot of the line that fits this side of the histogram best."""
    cdef float best = INFINITY, error, miss
    cdef int chosen = 1, foot, k
    for foot in range(1, 33):
        error = 0.0
        for k in range(1, 33):
            miss = counts[mode + side * k] if 0 <= mode + side * k < HEART_BINS else 0.0
            if k < foot:
                miss -= counts[mode] * <float>(foot - k) / <float>foot
            error += miss * miss
        if error < best - 1e-3:
            best, chosen = error, foot
    return chosen


cdef inline void histogram_features(const float* x, float beats, float* counts, float* out) noexcept nogil:
    cdef int mode = 0, k
    fill(counts, HEART_BINS, 0.0)
    for k in range(HEART_CELLS):
        if 0.0 < x[3 * k + 1] < 1999.0:
            counts[<int>(x[3 * k + 1] * 0.128)] += 1.0
    out[9] = 0.0
    for k in range(HEART_BINS):
        if counts[k] > 0.0:
            mode = k if counts[k] > counts[mode] else mode
            out[9] -= counts[k] / beats * ln_of(counts[k] / beats)
    out[6] = 7.8125 * <float>(triangle_foot(counts, mode, -1) + triangle_foot(counts, mode, 1))


cdef inline void interval_moments(const float* x, float previous_weight, float* m) noexcept nogil:
    """Count, mean and central sums 2 to 4 of the intervals, each plus a multiple of the one before."""
    cdef float value
    cdef int sweep, k
    fill(m, 5, 0.0)
    for sweep in range(2):
        for k in range(HEART_CELLS):
            value = x[3 * k + 1] if previous_weight == 0.0 else x[3 * k + 1] + previous_weight * x[3 * k + 2]
            if value != value:
                continue
            if sweep == 0:
                m[0] += 1.0
                m[1] += (value - m[1]) / m[0]
            else:
                value -= m[1]
                m[2] += value * value
                m[3] += value * value * value
                m[4] += (value * value) * (value * value)


cdef inline int run_variability(Stage* s) noexcept nogil:
    cdef float m[5]
    cdef const float* x
    cdef float* out
    cdef float spread
    cdef int step, k
    for step in range(s.steps):
        x, out = window_of(s, 0, step), s.out + 12 * step
        interval_moments(x, 0.0, m)
        if not m[0] * m[1] >= 42000.0:
            fill(out, 12, NAN)
            continue
        band_powers(s, x, out)
        spread = m[2] / m[0]
        out[4], out[5] = m[1], sqrtf(ratio_of(m[2], m[0] - 1.0))
        out[7], out[8] = ratio_of(m[3] / m[0], spread * sqrtf(spread)), ratio_of(m[4] / m[0], spread * spread)
        histogram_features(x, m[0], <float*>s.scratch, out)
        for k in range(2):  # Poincaré SD1 and SD2
            interval_moments(x, <float>(2 * k - 1), m)
            out[10 + k] = sqrtf(0.5 * ratio_of(m[2], m[0] - 1.0))
    return s.steps
