from core.lanes cimport *
from core.entropy cimport shannon
from core.maths cimport ln, ratio, sort
from core.spectrum cimport band, edge_bin, mean_of, power_spectrum
from core.stage cimport *
from core.waveform cimport Moments, autocovariances, crossings, levinson_step, moments, product

cdef enum:
    SAMPLES = 256  # 8 s at 32 Hz, so a bin is 1/8 Hz
    BINS = 96  # below 12 Hz
    EMBEDDING = 10
    EMBEDDING_DELAY = 2


cdef inline bint prepare_set55(Stage* s) noexcept nogil:
    """Ahmed's 55 features of a window. Table: the FFT's, then Daubechies' 8 low-pass taps. No state."""
    return shaped(s, 1, 55, 2 * SAMPLES + 8) and reads(s, 0, 1, SAMPLES) and reserve_window(s, SAMPLES + 129)


cdef inline void spectral_features(const lanes* power, lanes* result) noexcept nogil:
    cdef lanes total = band(power, 0, BINS), peak = power[0], at = splat(0.0), entropy = splat(0.0), share
    cdef int k
    for k in range(BINS):
        at = pick(less(peak, power[k]), splat(<float>k), at)
        peak = greater(power[k], peak)
        share = ratio(power[k], total)
        entropy -= share * ln(share)
    result[0] = total
    result[1] = 0.125 * at
    result[2] = 0.125 * edge_bin(power, BINS, 0.8 * total)
    result[3] = 0.125 * edge_bin(power, BINS, 0.9 * total)
    result[4] = 0.125 * edge_bin(power, BINS, 0.95 * total)
    for k in range(11):
        result[5 + k] = band(power, 8 * k, 8 * k + 16)
        result[16 + k] = ratio(result[5 + k], total)
    result[54] = entropy


cdef inline lanes wavelet_energy(const lanes* x, const float* low, lanes* work) noexcept nogil:
    """Mean square of the fourth level's details (1 to 2 Hz), of those that lie inside the window."""
    cdef lanes total, energy = splat(0.0)
    cdef int n = SAMPLES, level, k, j
    for level in range(4):
        n = (n - 8) // 2 + 1
        for k in range(n):
            total = splat(0.0)
            for j in range(8):
                if level < 3:
                    total += x[2 * k + j] * low[j]
                else:
                    total += x[2 * k + j] * (-low[7 - j] if j & 1 else low[7 - j])
            work[k] = total
            if level == 3:
                energy += total * total
        x = work
    return energy / <float>n


cdef inline void prediction_errors(const lanes* x, lanes* result, lanes* work) noexcept nogil:
    """Orders 1 to 9, fitted on the first half: mean squared error on the second over its power."""
    cdef int half = SAMPLES // 2, order, k, j
    cdef lanes* r = work + SAMPLES
    cdef lanes* a = r + 10
    cdef lanes mean = mean_of(x, half), error, total, miss, power
    for k in range(SAMPLES):
        work[k] = x[k] - mean
    autocovariances(work, half, 9, r)
    power = product(work + half, work + half, half)
    error = r[0]
    for order in range(1, 10):
        error = levinson_step(r, a, order, error)
        total = splat(0.0)
        for k in range(half, SAMPLES):
            miss = work[k]
            for j in range(1, order + 1):
                miss -= a[j] * work[k - j]
            total += miss * miss
        result[order - 1] = ratio(total, power)


cdef inline void rotate(lanes* m, int p, int q) noexcept nogil:
    """One Jacobi rotation, which makes m[p][q] zero."""
    cdef lanes* row_p = m + p * EMBEDDING
    cdef lanes* row_q = m + q * EMBEDDING
    cdef lanes off = pick(less(magnitude(row_p[q]), splat(1e-12)), splat(0.0), row_p[q])
    cdef lanes gap = 0.5 * (row_q[q] - row_p[p])
    cdef lanes tangent = ratio(pick(less(gap, splat(0.0)), -off, off), magnitude(gap) + root(gap * gap + off * off))
    cdef lanes cosine = 1.0 / root(1.0 + tangent * tangent)
    cdef lanes sine = tangent * cosine, new_p = row_p[p] - tangent * off, new_q = row_q[q] + tangent * off, a, b
    cdef int k
    for k in range(EMBEDDING):
        a, b = row_p[k], row_q[k]
        row_p[k] = cosine * a - sine * b
        row_q[k] = sine * a + cosine * b
    row_p[p], row_q[q] = new_p, new_q
    row_p[q] = row_q[p] = splat(0.0)
    for k in range(EMBEDDING):
        m[k * EMBEDDING + p] = row_p[k]
        m[k * EMBEDDING + q] = row_q[k]


cdef inline void embedding_features(const lanes* x, lanes* result, lanes* m) noexcept nogil:
    """Entropy and Fisher information of the singular values of a delay embedding."""
    cdef int rows = SAMPLES - (EMBEDDING - 1) * EMBEDDING_DELAY, sweeps = 6, p, q
    cdef lanes* values = m + EMBEDDING * EMBEDDING
    cdef lanes scale = ratio(splat(1.0), product(x, x, SAMPLES)), total = splat(0.0), step
    for p in range(EMBEDDING):
        for q in range(p + 1):
            step = product(x + p * EMBEDDING_DELAY, x + q * EMBEDDING_DELAY, rows) * scale
            m[p * EMBEDDING + q] = m[q * EMBEDDING + p] = step
    while sweeps > 0:
        sweeps -= 1
        for p in range(EMBEDDING - 1):
            for q in range(p + 1, EMBEDDING):
                rotate(m, p, q)
    for p in range(EMBEDDING):
        values[p] = root(greater(m[p * EMBEDDING + p], splat(1e-5)))  # float32 resolves no less
        total += values[p]
    sort(values, EMBEDDING)
    result[0] = result[1] = splat(0.0)
    for p in range(EMBEDDING):
        values[p] = values[p] / total
        result[0] -= values[p] * ln(values[p])
        if p > 0:
            step = values[p] - values[p - 1]
            result[1] += step * step / values[p]


cdef inline void set55_of(const Stage* s, lanes* x, lanes* result, lanes* work) noexcept nogil:
    cdef Moments m = moments(x, SAMPLES)
    cdef lanes length = splat(0.0), teager = splat(0.0), mobility
    cdef ints extrema = no_ints()
    cdef int k
    power_spectrum(x, SAMPLES, s.table, work + SAMPLES, work)
    spectral_features(work + SAMPLES, result)
    result[27] = wavelet_energy(x, s.table + 2 * SAMPLES, work)
    for k in range(SAMPLES - 1):
        work[k] = x[k + 1] - x[k]
        length += magnitude(work[k])
    for k in range(1, SAMPLES - 1):
        teager += x[k] * x[k] - x[k - 1] * x[k + 1]
        extrema -= less(work[k - 1] * work[k], splat(0.0))
    result[28] = length
    result[29] = to_lanes(extrema)
    result[30] = root(product(x, x, SAMPLES) / <float>SAMPLES)
    result[31] = m.variance
    result[34] = crossings(x, SAMPLES)
    result[35] = crossings(work, SAMPLES - 1)
    result[49] = moments(work, SAMPLES - 1).variance
    for k in range(SAMPLES - 2):
        work[k] = work[k + 1] - work[k]
    result[36] = crossings(work, SAMPLES - 2)
    result[50] = moments(work, SAMPLES - 2).variance
    mobility = root(ratio(result[49], m.variance))
    result[32] = mobility
    result[33] = ratio(root(ratio(result[50], result[49])), mobility)
    prediction_errors(x, result + 37, work)
    result[46] = m.skewness
    result[47] = m.kurtosis
    result[48] = teager / <float>(SAMPLES - 2)
    result[51] = shannon(x, SAMPLES, 16, work)
    embedding_features(x, result + 52, work)


cdef inline int run_set55(Stage* s) noexcept nogil:
    return each_window(s, set55_of)
