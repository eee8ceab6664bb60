from core.lanes cimport *
from core.entropy cimport shannon
from core.maths cimport exponential, ln, ratio, sort
from core.spectrum cimport band, edge_bin, is_fft_size, power_spectrum
from core.stage cimport *
from core.waveform cimport Moments, autocovariances, crossings, levinson_step, moments


cdef inline bint prepare_set22(Stage* s) noexcept nogil:
    """Löfhede's features of a one-second window of n samples (option 0), so that a bin is 1 Hz.

    A width of 5 gives only the five that find bursts. All 22 also read the `hop` samples before
    the window. Option 1 is the bins in the pass band. Table: the FFT's, then for all 22 the ten
    triangles over those bins and the 10 by 10 DCT. No state."""
    cdef int n = s.option[0], bins = s.option[1]
    if not (is_fft_size(n) and n >= 64 and 4 <= bins <= n // 2 + 1 and s.in_width == 1):
        return False
    reserve_window(s, 2 * n + 2)
    if s.width == 5:
        return shaped(s, 1, 5, 2 * n) and s.window == n
    return shaped(s, 1, 22, 2 * n + 10 * bins + 100) and s.window == n + s.hop


cdef inline void cepstrum(const lanes* power, int bins, const float* table, lanes* result, lanes* work) noexcept nogil:
    cdef lanes total
    cdef int j, k
    for j in range(10):
        total = splat(1e-6)
        for k in range(bins):
            if table[j * bins + k] != 0.0:
                total += power[k] * table[j * bins + k]
        work[j] = ln(total)
    for j in range(10):
        total = splat(0.0)
        for k in range(10):
            total += work[k] * table[10 * bins + 10 * j + k]
        result[j] = total


cdef inline void set22_of(const Stage* s, lanes* before, lanes* result, lanes* work) noexcept nogil:
    cdef int n = s.option[0], bins = s.option[1], k
    cdef lanes* x = before + s.window - n
    cdef lanes* power = work + n
    cdef lanes* earlier = power + n // 2 + 1
    cdef Moments m = moments(x, n)
    cdef lanes total, height, heights, weighted, logs, flux, error
    power_spectrum(x, n, s.table, power, work)
    total = band(power, 0, bins)
    result[0] = edge_bin(power, bins, 0.95 * total)
    result[1] = power[3]
    for k in range(n):
        work[k] = magnitude(x[k])
    sort(work, n)
    result[2] = 0.5 * (work[n // 2 - 1] + work[n // 2])
    result[3] = shannon(x, n, 20, work)
    result[4] = m.variance
    if s.width == 5:
        return
    result[5] = crossings(x, n)
    power_spectrum(before, n, s.table, earlier, work)
    heights = weighted = logs = flux = splat(0.0)
    for k in range(bins):
        height = root(power[k])
        heights += height
        weighted += height * <float>k
        logs += ln(power[k] + 1e-6)
        height -= root(earlier[k])
        flux += height * height
    result[6] = ratio(weighted, heights)
    result[8] = flux
    flux = splat(0.0)
    for k in range(n):
        flux += (x[k] - before[k]) * (x[k] - before[k])
        work[k] = x[k] - m.mean
    result[9] = flux
    result[10] = exponential(logs / <float>bins) / (total / <float>bins + 1e-6)
    result[11] = edge_bin(power, bins, 0.85 * total)
    autocovariances(work, n, 8, earlier)
    error = earlier[0]
    for k in range(1, 9):
        error = levinson_step(earlier, work, k, error)
    result[7] = error
    cepstrum(power, bins, s.table + 2 * n, result + 12, work)


cdef inline int run_set22(Stage* s) noexcept nogil:
    return each_window(s, set22_of)
