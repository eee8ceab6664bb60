# Measures of a window's shape that the three feature sets share.
from core.lanes cimport *
from core.maths cimport ratio
from core.spectrum cimport mean_of

cdef struct Moments:
    lanes mean
    lanes variance  # divisor n − 1
    lanes skewness  # 0 for a constant window, as is the kurtosis
    lanes kurtosis


cdef inline Moments moments(const lanes* x, int n) noexcept nogil:
    cdef Moments m
    cdef lanes m2 = splat(0.0), m3 = splat(0.0), m4 = splat(0.0), d, square
    cdef int k
    m.mean = mean_of(x, n)
    for k in range(n):
        d = x[k] - m.mean
        square = d * d
        m2 += square
        m3 += square * d
        m4 += square * square
    m.variance = m2 / <float>(n - 1)
    m2 = m2 / <float>n
    m.skewness = ratio(m3 / <float>n, m2 * root(m2))
    m.kurtosis = ratio(m4 / <float>n, m2 * m2)
    return m


cdef inline lanes crossings(const lanes* x, int n) noexcept nogil:
    """How often x < 0 changes between true and false."""
    cdef ints count = no_ints()
    cdef int k
    for k in range(1, n):
        count -= less(x[k], splat(0.0)) ^ less(x[k - 1], splat(0.0))
    return to_lanes(count)


cdef inline lanes product(const lanes* a, const lanes* b, int n) noexcept nogil:
    """Σ a·b in four sums, so that no addition waits for the one before."""
    cdef lanes s0 = splat(0.0), s1 = splat(0.0), s2 = splat(0.0), s3 = splat(0.0)
    cdef int k
    for k in range(n >> 2):
        s0 += a[4 * k] * b[4 * k]
        s1 += a[4 * k + 1] * b[4 * k + 1]
        s2 += a[4 * k + 2] * b[4 * k + 2]
        s3 += a[4 * k + 3] * b[4 * k + 3]
    for k in range(n & ~3, n):
        s0 += a[k] * b[k]
    return (s0 + s1) + (s2 + s3)


cdef inline lanes levinson_step(const lanes* r, lanes* a, int order, lanes error) noexcept nogil:
    """Raise the predictor a[1:] of the autocovariances r to `order`; returns the new error."""
    cdef lanes reflection = r[order], low, high
    cdef int j
    for j in range(1, order):
        reflection -= a[j] * r[order - j]
    reflection = ratio(reflection, error)
    for j in range(1, order // 2 + 1):
        low, high = a[j], a[order - j]
        a[j] = low - reflection * high
        a[order - j] = high - reflection * low
    a[order] = reflection
    return error * (1.0 - reflection * reflection)


cdef inline void autocovariances(const lanes* centred, int n, int lags, lanes* r) noexcept nogil:
    """Biased estimates at lags 0 to `lags`, with 0.1 % of white noise so that they stay solvable."""
    cdef int k
    for k in range(lags + 1):
        r[k] = product(centred, centred + k, n - k) / <float>n
    r[0] *= 1.001
