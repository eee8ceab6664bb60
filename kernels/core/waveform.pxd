# Measures of a window's shape that several stages share.
from core.lanes cimport *
from core.maths cimport is_known, ratio, ratio_of, round_down

cdef struct Moments:
    lanes mean
    lanes variance  # divisor n − 1
    lanes skewness  # 0 for a constant window, as is the kurtosis
    lanes kurtosis


# device: hot
cdef inline lanes window_mean(const lanes* x, int n) noexcept nogil:
    """Taken from the first sample, so that a constant window has exactly its value."""
    cdef lanes even = splat(0.0), odd = splat(0.0)
    cdef int k
    for k in range(n >> 1):  # device: unrolled
        even += x[2 * k] - x[0]
        odd += x[2 * k + 1] - x[0]
    if n & 1:
        even += x[n - 1] - x[0]
    return x[0] + (even + odd) / <float>n


cdef inline int centre_column(const float* x, int n, int width, float* centred) noexcept nogil:
    """One column of n frames less its mean, with 0 for what is missing. Returns how many values are there."""
    cdef float total = 0.0
    cdef float mean
    cdef int count = 0
    cdef int k
    for k in range(n):
        if is_known(x[k * width]):
            total += x[k * width]
            count += 1
    mean = ratio_of(total, <float>count)
    for k in range(n):
        centred[k] = x[k * width] - mean if is_known(x[k * width]) else 0.0
    return count


# device: hot
cdef inline Moments moments(const lanes* x, int n) noexcept nogil:
    cdef Moments result
    cdef lanes squares = splat(0.0), cubes = splat(0.0), fourths = splat(0.0)
    cdef lanes deviation, square, mean_square
    cdef int k
    result.mean = window_mean(x, n)
    for k in range(n):
        deviation = x[k] - result.mean
        square = deviation * deviation
        squares += square
        cubes += square * deviation
        fourths += square * square
    result.variance = squares / <float>(n - 1)
    mean_square = squares / <float>n
    result.skewness = ratio(cubes / <float>n, mean_square * root(mean_square))
    result.kurtosis = ratio(fourths / <float>n, mean_square * mean_square)
    return result


cdef inline lanes crossings(const lanes* x, int n) noexcept nogil:
    """How often x < 0 changes between true and false."""
    cdef ints count = no_ints()
    cdef int k
    for k in range(1, n):
        count = count_where(less(x[k], splat(0.0)) ^ less(x[k - 1], splat(0.0)), count)
    return to_lanes(count)


cdef inline lanes product(const lanes* a, const lanes* b, int n) noexcept nogil:
    """Σ a·b in four sums, so that no addition waits for the one before."""
    cdef lanes sum_0 = splat(0.0), sum_1 = splat(0.0), sum_2 = splat(0.0), sum_3 = splat(0.0)
    cdef int k
    for k in range(n >> 2):
        sum_0 += a[4 * k] * b[4 * k]
        sum_1 += a[4 * k + 1] * b[4 * k + 1]
        sum_2 += a[4 * k + 2] * b[4 * k + 2]
        sum_3 += a[4 * k + 3] * b[4 * k + 3]
    for k in range(round_down(n, 4), n):
        sum_0 += a[k] * b[k]
    return (sum_0 + sum_1) + (sum_2 + sum_3)


cdef inline void autocovariances(const lanes* centred, int n, int lags, lanes* out) noexcept nogil:
    """Biased estimates at lags 0 to `lags`, with 0.1 % of white noise so that they stay solvable."""
    cdef int lag
    for lag in range(lags + 1):
        out[lag] = product(centred, centred + lag, n - lag) / <float>n
    out[0] *= 1.001


cdef inline lanes raise_order(const lanes* covariances, lanes* predictor, int order, lanes error) noexcept nogil:
    """One round of Levinson's recursion: raise the predictor from order − 1 to `order`.

    predictor[j] weighs the sample j places back. Takes the variance of the error, and returns the new one."""
    cdef lanes unexplained = covariances[order]
    cdef lanes reflection, low, high
    cdef int j
    for j in range(1, order):
        unexplained -= predictor[j] * covariances[order - j]
    reflection = ratio(unexplained, error)
    for j in range(1, order // 2 + 1):
        low = predictor[j]
        high = predictor[order - j]
        predictor[j] = low - reflection * high
        predictor[order - j] = high - reflection * low
    predictor[order] = reflection
    return error * (1.0 - reflection * reflection)
