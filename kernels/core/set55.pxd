# Ahmed's 55 features of 8 s at 32 Hz. No state.
from core.lanes cimport *
from core.entropy cimport shannon
from core.fourier cimport band, bin_count, edge_bin, power_spectrum
from core.maths cimport ln, ratio, sort
from core.stage cimport *
from core.waveform cimport Moments, autocovariances, crossings, moments, product, raise_order, window_mean

cdef enum:
    SAMPLES = 256
    BINS_PER_HZ = 8
    BINS = 96  # below 12 Hz
    BANDS = 11  # 2 Hz wide, one from each whole Hz
    WAVELET_TAPS = 8
    WAVELET_LEVELS = 4
    AR_ORDERS = 9
    ENTROPY_BINS = 16
    DIMENSIONS = 10  # of the delay embedding
    EMBEDDING_DELAY = 2
    JACOBI_SWEEPS = 6  # a fixed number, so that no lane's result depends on another's

cdef enum:  # table
    FFT_TABLE = 0
    LOW_PASS = 2 * SAMPLES  # Daubechies' taps
    TABLE_SIZE = LOW_PASS + WAVELET_TAPS

cdef enum:  # columns; D1 and D2 are the first and second differences
    TOTAL_POWER = 0
    PEAK_FREQUENCY = 1
    EDGE_80 = 2
    EDGE_90 = 3
    EDGE_95 = 4
    BAND_POWERS = 5  # eleven of them
    BAND_SHARES = 16  # eleven
    WAVELET_ENERGY = 27
    LINE_LENGTH = 28
    EXTREMA = 29
    RMS = 30
    ACTIVITY = 31
    MOBILITY = 32
    COMPLEXITY = 33
    ZERO_CROSSINGS = 34
    ZERO_CROSSINGS_D1 = 35
    ZERO_CROSSINGS_D2 = 36
    AR_ERRORS = 37  # nine
    SKEWNESS = 46
    KURTOSIS = 47
    TEAGER_ENERGY = 48
    VARIANCE_D1 = 49
    VARIANCE_D2 = 50
    ENTROPY = 51
    SVD_ENTROPY = 52
    FISHER_INFORMATION = 53
    SPECTRAL_ENTROPY = 54
    WIDTH = 55


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=WIDTH, table_size=TABLE_SIZE):
        return False
    if not reads(s, port=0, width=1, window_size=SAMPLES):
        return False
    reserve_each_window(s, work_size=SAMPLES + bin_count(SAMPLES))
    return True


cdef inline void spectral_features(const lanes* power, lanes* out) noexcept nogil:
    cdef float bin_hz = 0.125
    cdef lanes total = band(power, 0, BINS)
    cdef lanes peak = power[0]
    cdef lanes peak_bin = splat(0.0), entropy = splat(0.0)
    cdef lanes share
    cdef int k, low_hz
    for k in range(BINS):
        peak_bin = pick(less(peak, power[k]), splat(<float>k), peak_bin)
        peak = greater(power[k], peak)
        share = ratio(power[k], total)
        entropy -= share * ln(share)
    out[TOTAL_POWER] = total
    out[PEAK_FREQUENCY] = bin_hz * peak_bin
    out[EDGE_80] = bin_hz * edge_bin(power, BINS, 0.8 * total)
    out[EDGE_90] = bin_hz * edge_bin(power, BINS, 0.9 * total)
    out[EDGE_95] = bin_hz * edge_bin(power, BINS, 0.95 * total)
    for low_hz in range(BANDS):
        out[BAND_POWERS + low_hz] = band(power, BINS_PER_HZ * low_hz, BINS_PER_HZ * (low_hz + 2))
        out[BAND_SHARES + low_hz] = ratio(out[BAND_POWERS + low_hz], total)
    out[SPECTRAL_ENTROPY] = entropy


cdef inline lanes wavelet_energy(const lanes* x, const float* low_pass, lanes* work) noexcept nogil:
    """Mean square of the fourth level's details (1 to 2 Hz), of those that lie inside the window.

    Each level filters and halves the one before. The last uses the high-pass, which is the low-pass
    backwards with every other sign changed."""
    cdef lanes energy = splat(0.0)
    cdef lanes total
    cdef float mirrored
    cdef bint is_last
    cdef int n = SAMPLES
    cdef int level, k, tap
    for level in range(WAVELET_LEVELS):
        is_last = level == WAVELET_LEVELS - 1
        n = (n - WAVELET_TAPS) // 2 + 1
        for k in range(n):
            total = splat(0.0)
            for tap in range(WAVELET_TAPS):
                if is_last:
                    mirrored = low_pass[WAVELET_TAPS - 1 - tap]
                    total += x[2 * k + tap] * (-mirrored if tap & 1 else mirrored)
                else:
                    total += x[2 * k + tap] * low_pass[tap]
            work[k] = total
            if is_last:
                energy += total * total
        x = work
    return energy / <float>n


cdef inline void difference_features(const lanes* x, lanes activity, lanes* out, lanes* changes) noexcept nogil:
    """All that comes from the first and second differences, with Hjorth's mobility and complexity."""
    cdef lanes length = splat(0.0), teager = splat(0.0)
    cdef ints extrema = no_ints()
    cdef int k
    for k in range(SAMPLES - 1):
        changes[k] = x[k + 1] - x[k]
        length += magnitude(changes[k])
    for k in range(1, SAMPLES - 1):
        teager += x[k] * x[k] - x[k - 1] * x[k + 1]
        extrema = count_where(less(changes[k - 1] * changes[k], splat(0.0)), extrema)
    out[LINE_LENGTH] = length
    out[EXTREMA] = to_lanes(extrema)
    out[TEAGER_ENERGY] = teager / <float>(SAMPLES - 2)
    out[ZERO_CROSSINGS_D1] = crossings(changes, SAMPLES - 1)
    out[VARIANCE_D1] = moments(changes, SAMPLES - 1).variance
    for k in range(SAMPLES - 2):
        changes[k] = changes[k + 1] - changes[k]
    out[ZERO_CROSSINGS_D2] = crossings(changes, SAMPLES - 2)
    out[VARIANCE_D2] = moments(changes, SAMPLES - 2).variance
    out[MOBILITY] = root(ratio(out[VARIANCE_D1], activity))
    out[COMPLEXITY] = ratio(root(ratio(out[VARIANCE_D2], out[VARIANCE_D1])), out[MOBILITY])


cdef inline void prediction_errors(const lanes* x, lanes* errors, lanes* work) noexcept nogil:
    """Orders 1 to 9, fitted on the first half: mean squared error on the second over its power."""
    cdef int half = SAMPLES // 2
    cdef lanes* centred = work
    cdef lanes* covariances = centred + SAMPLES
    cdef lanes* predictor = covariances + AR_ORDERS + 1
    cdef lanes mean = window_mean(x, half)
    cdef lanes fitted_error, total, miss, energy
    cdef int order, k, lag
    for k in range(SAMPLES):
        centred[k] = x[k] - mean
    autocovariances(centred, half, AR_ORDERS, covariances)
    energy = product(centred + half, centred + half, half)
    fitted_error = covariances[0]
    for order in range(1, AR_ORDERS + 1):
        fitted_error = raise_order(covariances, predictor, order, fitted_error)
        total = splat(0.0)
        for k in range(half, SAMPLES):
            miss = centred[k]
            for lag in range(1, order + 1):
                miss -= predictor[lag] * centred[k - lag]
            total += miss * miss
        errors[order - 1] = ratio(total, energy)


cdef inline void rotate(lanes* matrix, int p, int q) noexcept nogil:
    """One Jacobi rotation of a symmetric matrix, which makes entry (p, q) zero and keeps the eigenvalues."""
    cdef lanes* row_p = matrix + p * DIMENSIONS
    cdef lanes* row_q = matrix + q * DIMENSIONS
    cdef lanes off = pick(less(magnitude(row_p[q]), splat(1e-12)), splat(0.0), row_p[q])
    cdef lanes gap = 0.5 * (row_q[q] - row_p[p])
    cdef lanes tangent = ratio(pick(less(gap, splat(0.0)), -off, off), magnitude(gap) + root(gap * gap + off * off))
    cdef lanes cosine = 1.0 / root(1.0 + tangent * tangent)
    cdef lanes sine = tangent * cosine
    cdef lanes diagonal_p = row_p[p] - tangent * off
    cdef lanes diagonal_q = row_q[q] + tangent * off
    cdef lanes old_p, old_q
    cdef int k
    for k in range(DIMENSIONS):
        old_p = row_p[k]
        old_q = row_q[k]
        row_p[k] = cosine * old_p - sine * old_q
        row_q[k] = sine * old_p + cosine * old_q
    row_p[p] = diagonal_p
    row_q[q] = diagonal_q
    row_p[q] = row_q[p] = splat(0.0)
    for k in range(DIMENSIONS):
        matrix[k * DIMENSIONS + p] = row_p[k]
        matrix[k * DIMENSIONS + q] = row_q[k]


cdef inline void embedding_features(const lanes* x, lanes* out, lanes* work) noexcept nogil:
    """Entropy and Fisher information of the singular values of a delay embedding.

    They are the roots of the eigenvalues of its matrix of products. Jacobi's rotations find those with
    no branch on the data, so the lanes stay together."""
    cdef int length = SAMPLES - (DIMENSIONS - 1) * EMBEDDING_DELAY
    cdef lanes* matrix = work
    cdef lanes* values = matrix + DIMENSIONS * DIMENSIONS
    cdef lanes scale = ratio(splat(1.0), product(x, x, SAMPLES))
    cdef lanes total = splat(0.0), entropy = splat(0.0), information = splat(0.0)
    cdef lanes entry, rise
    cdef int sweep, p, q
    for p in range(DIMENSIONS):
        for q in range(p + 1):
            entry = product(x + p * EMBEDDING_DELAY, x + q * EMBEDDING_DELAY, length) * scale
            matrix[p * DIMENSIONS + q] = matrix[q * DIMENSIONS + p] = entry
    sweep = 0
    while sweep < JACOBI_SWEEPS:
        for p in range(DIMENSIONS - 1):
            for q in range(p + 1, DIMENSIONS):
                rotate(matrix, p, q)
        sweep += 1
    for p in range(DIMENSIONS):
        values[p] = root(greater(matrix[p * DIMENSIONS + p], splat(1e-5)))  # float32 resolves no less
        total += values[p]
    sort(values, DIMENSIONS)
    for p in range(DIMENSIONS):
        values[p] = values[p] / total
        entropy -= values[p] * ln(values[p])
        if p > 0:
            rise = values[p] - values[p - 1]
            information += rise * rise / values[p]
    out[SVD_ENTROPY] = entropy
    out[FISHER_INFORMATION] = information


cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    cdef Moments shape = moments(x, SAMPLES)
    cdef lanes* power = work + SAMPLES
    power_spectrum(x, SAMPLES, s.table + FFT_TABLE, power, work)
    spectral_features(power, out)
    out[WAVELET_ENERGY] = wavelet_energy(x, s.table + LOW_PASS, work)
    out[RMS] = root(product(x, x, SAMPLES) / <float>SAMPLES)
    out[ACTIVITY] = shape.variance
    out[SKEWNESS] = shape.skewness
    out[KURTOSIS] = shape.kurtosis
    out[ZERO_CROSSINGS] = crossings(x, SAMPLES)
    difference_features(x, shape.variance, out, work)
    prediction_errors(x, out + AR_ERRORS, work)
    out[ENTROPY] = shannon(x, SAMPLES, ENTROPY_BINS, work)
    embedding_features(x, out, work)


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
