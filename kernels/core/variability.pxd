# Ahmed's twelve features of a minute's clean beat intervals in ms; NaN unless they cover 70 % of it.
#
# Input: the cells of `beats`. Table: the FFT's, with a taper of 480 points and then zeros. No state.
from core.lanes cimport *
from core.beats cimport BEAT_WIDTH, Beat
from core.fourier cimport band, bin_count, fft_table_size, power_spectrum
from core.maths cimport is_missing, ln_of, ratio_of
from core.stage cimport *

cdef enum:
    CELLS = 480  # 60 s at 8 Hz
    LEAST_COVERED_MS = 42000
    FFT_SIZE = 512
    HISTOGRAM_BINS = 256  # of 1/128 s, up to 2 s
    WIDEST_FOOT = 32  # bins

cdef enum:  # the first bin of each band; a bin is 1/64 Hz
    VLF_BIN = 1  # from 0.008 Hz
    LF_BIN = 3  # from 0.04 Hz
    HF_BIN = 13  # from 0.2 Hz
    END_BIN = 129  # to 2 Hz

cdef enum:  # columns
    VLF = 0
    LF = 1
    HF = 2
    LF_OVER_HF = 3
    MEAN = 4
    SD = 5
    TINN = 6  # the base of the triangle that fits the histogram best
    SKEWNESS = 7
    KURTOSIS = 8
    ENTROPY = 9
    SD1 = 10  # across the Poincaré plot's diagonal
    SD2 = 11  # along it
    WIDTH = 12

cdef struct Sums:
    float count
    float mean
    float squares  # of the deviations from the mean
    float cubes
    float fourths


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=WIDTH, table_size=fft_table_size(FFT_SIZE)):
        return False
    if not reads(s, port=0, width=BEAT_WIDTH, window_size=CELLS):
        return False
    s.scratch_size = 2 * FFT_SIZE + bin_count(FFT_SIZE)  # the series, the FFT's work, the power
    return True


cdef inline void even_series(const Beat* beats, lanes* series) noexcept nogil:
    """The intervals at 8 Hz: joined by straight lines, held at both ends, and padded with their mean."""
    cdef float cells_in_sample = 0.03125
    cdef float last_ms = 0.0, last_at = 0.0, excess = 0.0
    cdef float interval_ms, at
    cdef int done = 0
    cdef int cell, k
    for cell in range(CELLS):
        interval_ms = beats[cell].interval_ms
        if interval_ms > 0.0:
            at = <float>cell + beats[cell].place * cells_in_sample
            if last_ms == 0.0:
                last_ms = interval_ms
                last_at = at - 1.0
            while done < CELLS and <float>done <= at:
                series[done] = splat(last_ms + (interval_ms - last_ms) * ratio_of(<float>done - last_at, at - last_at))
                done += 1
            last_ms = interval_ms
            last_at = at
    for k in range(CELLS):
        if k >= done:
            series[k] = splat(last_ms)
        excess += lane_of(series[k], 0) - last_ms
    for k in range(CELLS, FFT_SIZE):
        series[k] = splat(last_ms + excess / <float>CELLS)


cdef inline float band_of(const lanes* power, int first, int end) noexcept nogil:
    cdef lanes total = band(power, first, end)
    return lane_of(total, 0)


cdef inline void band_powers(const Stage* s, const Beat* beats, float* out) noexcept nogil:
    """The FFT works on lanes, so all of them hold this one window."""
    cdef lanes* series = s.scratch
    cdef lanes* power = series + 2 * FFT_SIZE
    even_series(beats, series)
    power_spectrum(series, FFT_SIZE, s.table, power, series + FFT_SIZE)
    out[VLF] = band_of(power, VLF_BIN, LF_BIN)
    out[LF] = band_of(power, LF_BIN, HF_BIN)
    out[HF] = band_of(power, HF_BIN, END_BIN)
    out[LF_OVER_HF] = ratio_of(out[LF], out[HF])


cdef inline int triangle_foot(const float* counts, int mode, int side) noexcept nogil:
    """Bins from the mode to the foot of the line that fits this side (−1 or 1) of the histogram best."""
    cdef float best = INFINITY
    cdef float error, miss
    cdef int chosen = 1
    cdef int foot, k
    for foot in range(1, WIDEST_FOOT + 1):
        error = 0.0
        for k in range(1, WIDEST_FOOT + 1):
            miss = counts[mode + side * k] if 0 <= mode + side * k < HISTOGRAM_BINS else 0.0
            if k < foot:
                miss -= counts[mode] * <float>(foot - k) / <float>foot
            error += miss * miss
        if error < best - 1e-3:  # by more than rounding, so that a tie goes to the narrower
            best = error
            chosen = foot
    return chosen


cdef inline void histogram_features(const Beat* beats, float interval_count, float* counts, float* out) noexcept nogil:
    cdef float bin_ms = 7.8125
    cdef float bins_per_ms = 0.128
    cdef float entropy = 0.0
    cdef float share
    cdef int mode = 0
    cdef int cell, k
    fill(counts, HISTOGRAM_BINS, 0.0)
    for cell in range(CELLS):
        if 0.0 < beats[cell].interval_ms < 1999.0:
            counts[<int>(beats[cell].interval_ms * bins_per_ms)] += 1.0
    for k in range(HISTOGRAM_BINS):
        if counts[k] > 0.0:
            if counts[k] > counts[mode]:
                mode = k
            share = counts[k] / interval_count
            entropy -= share * ln_of(share)
    out[ENTROPY] = entropy
    out[TINN] = bin_ms * <float>(triangle_foot(counts, mode, -1) + triangle_foot(counts, mode, 1))


cdef inline void sum_intervals(const Beat* beats, float previous_weight, Sums* sums) noexcept nogil:
    """The sums of the intervals, each plus a multiple of the one before. The first sweep finds their mean."""
    cdef float value, deviation
    cdef int sweep, cell
    fill(<float*>sums, words_in(sizeof(Sums)), 0.0)
    for sweep in range(2):
        for cell in range(CELLS):
            value = beats[cell].interval_ms
            if previous_weight != 0.0:
                value += previous_weight * beats[cell].previous_ms
            if is_missing(value):
                continue
            if sweep == 0:
                sums.count += 1.0
                sums.mean += (value - sums.mean) / sums.count
            else:
                deviation = value - sums.mean
                sums.squares += deviation * deviation
                sums.cubes += deviation * deviation * deviation
                sums.fourths += (deviation * deviation) * (deviation * deviation)


cdef inline float poincare_sd(const Beat* beats, float previous_weight) noexcept nogil:
    cdef Sums sums
    sum_intervals(beats, previous_weight, &sums)
    return sqrtf(0.5 * ratio_of(sums.squares, sums.count - 1.0))


cdef inline int run(Stage* s) noexcept nogil:
    cdef Sums sums
    cdef const Beat* beats
    cdef float* out
    cdef float mean_square
    cdef int window
    for window in range(s.window_count):
        beats = <const Beat*>window_of(s, 0, window)
        out = s.out + WIDTH * window
        sum_intervals(beats, 0.0, &sums)
        if not sums.count * sums.mean >= <float>LEAST_COVERED_MS:
            fill(out, WIDTH, NAN)
            continue
        band_powers(s, beats, out)
        mean_square = sums.squares / sums.count
        out[MEAN] = sums.mean
        out[SD] = sqrtf(ratio_of(sums.squares, sums.count - 1.0))
        out[SKEWNESS] = ratio_of(sums.cubes / sums.count, mean_square * sqrtf(mean_square))
        out[KURTOSIS] = ratio_of(sums.fourths / sums.count, mean_square * mean_square)
        histogram_features(beats, sums.count, <float*>s.scratch, out)
        out[SD1] = poincare_sd(beats, -1.0)
        out[SD2] = poincare_sd(beats, 1.0)
    return s.window_count
