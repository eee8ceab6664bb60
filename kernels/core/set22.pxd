# Löfhede's 22 features of one second, so that a bin is 1 Hz. No state.
#
# A width of 5 gives only the five that find bursts. For all 22 the window also has the `hop` samples
# before the second, since the two fluxes compare it with the second that starts there.
#
# Table: the FFT's. For all 22 there follow ten triangular filters over the bins, and the 10 by 10 DCT.
from core.lanes cimport *
from core.entropy cimport shannon
from core.fourier cimport band, bin_count, edge_bin, fft_table_size, is_fft_size, power_spectrum
from core.maths cimport exponential, ln, ratio, sort
from core.stage cimport *
from core.waveform cimport Moments, autocovariances, crossings, moments, raise_order

cdef enum:  # options
    SAMPLES = 0  # in a second
    BINS = 1  # in the pass band

cdef enum:
    FEWEST_SAMPLES = 64
    BIN_OF_3HZ = 3
    ENTROPY_BINS = 20
    AR_ORDER = 8
    FILTERS = 10

cdef enum:  # columns
    SPECTRAL_EDGE = 0
    POWER_3HZ = 1
    MEDIAN_AMPLITUDE = 2
    ENTROPY = 3
    VARIANCE = 4
    SHORT_WIDTH = 5
    ZERO_CROSSINGS = 5
    CENTROID = 6
    RESIDUAL_VARIANCE = 7
    SPECTRAL_FLUX = 8
    DELTA_FLUX = 9
    FLATNESS = 10
    ROLL_OFF = 11
    CEPSTRUM = 12  # ten of them
    WIDTH = 22


cdef inline bint prepare(Stage* s) noexcept nogil:
    cdef int n = s.options[SAMPLES]
    cdef int bins = s.options[BINS]
    if s.in_width != 1:
        return False
    if not is_fft_size(n) or n < FEWEST_SAMPLES:
        return False
    if not BIN_OF_3HZ < bins <= bin_count(n):
        return False
    reserve_each_window(s, work_size=n + 2 * bin_count(n))
    if s.width == SHORT_WIDTH:
        if not has_shape(s, inputs=1, width=SHORT_WIDTH, table_size=fft_table_size(n)):
            return False
        return s.window_size == n
    if not has_shape(s, inputs=1, width=WIDTH, table_size=fft_table_size(n) + FILTERS * (bins + FILTERS)):
        return False
    return s.window_size == n + s.hop


cdef inline lanes median_amplitude(const lanes* x, int n, lanes* work) noexcept nogil:
    cdef int k
    for k in range(n):
        work[k] = magnitude(x[k])
    sort(work, n)
    return 0.5 * (work[n // 2 - 1] + work[n // 2])


cdef inline void spectral_shape(const lanes* power, const lanes* earlier_power, int bins, lanes total,
                                lanes* out) noexcept nogil:
    cdef lanes heights = splat(0.0), weighted = splat(0.0), logs = splat(0.0), flux = splat(0.0)
    cdef lanes height, change
    cdef int k
    for k in range(bins):
        height = root(power[k])
        heights += height
        weighted += height * <float>k
        logs += ln(power[k] + 1e-6)
        change = height - root(earlier_power[k])
        flux += change * change
    out[CENTROID] = ratio(weighted, heights)
    out[SPECTRAL_FLUX] = flux
    out[FLATNESS] = exponential(logs / <float>bins) / (total / <float>bins + 1e-6)
    out[ROLL_OFF] = edge_bin(power, bins, 0.85 * total)


cdef inline lanes residual_variance(lanes* centred, int n, lanes* covariances) noexcept nogil:
    """What an autoregressive model leaves unexplained. Uses up `centred`."""
    cdef lanes* predictor = centred
    cdef lanes error
    cdef int order
    autocovariances(centred, n, AR_ORDER, covariances)
    error = covariances[0]
    for order in range(1, AR_ORDER + 1):
        error = raise_order(covariances, predictor, order, error)
    return error


cdef inline void cepstrum(const lanes* power, int bins, const float* filters, lanes* out, lanes* logs) noexcept nogil:
    cdef const float* cosines = filters + FILTERS * bins
    cdef lanes total
    cdef int row, k
    for row in range(FILTERS):
        total = splat(1e-6)
        for k in range(bins):
            if filters[row * bins + k] != 0.0:
                total += power[k] * filters[row * bins + k]
        logs[row] = ln(total)
    for row in range(FILTERS):
        total = splat(0.0)
        for k in range(FILTERS):
            total += logs[k] * cosines[FILTERS * row + k]
        out[row] = total


cdef inline void compute(const Stage* s, lanes* earlier, lanes* out, lanes* work) noexcept nogil:
    cdef int n = s.options[SAMPLES]
    cdef int bins = s.options[BINS]
    cdef lanes* x = earlier + s.window_size - n
    cdef lanes* power = work + n
    cdef lanes* earlier_power = power + bin_count(n)
    cdef Moments shape = moments(x, n)
    cdef lanes total, flux
    cdef int k
    power_spectrum(x, n, s.table, power, work)
    total = band(power, 0, bins)
    out[SPECTRAL_EDGE] = edge_bin(power, bins, 0.95 * total)
    out[POWER_3HZ] = power[BIN_OF_3HZ]
    out[MEDIAN_AMPLITUDE] = median_amplitude(x, n, work)
    out[ENTROPY] = shannon(x, n, ENTROPY_BINS, work)
    out[VARIANCE] = shape.variance
    if s.width == SHORT_WIDTH:
        return

    out[ZERO_CROSSINGS] = crossings(x, n)
    power_spectrum(earlier, n, s.table, earlier_power, work)
    spectral_shape(power, earlier_power, bins, total, out)
    flux = splat(0.0)
    for k in range(n):
        flux += (x[k] - earlier[k]) * (x[k] - earlier[k])
        work[k] = x[k] - shape.mean
    out[DELTA_FLUX] = flux
    out[RESIDUAL_VARIANCE] = residual_variance(work, n, earlier_power)  # whose room is free by now
    cepstrum(power, bins, s.table + fft_table_size(n), out + CEPSTRUM, work)


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
