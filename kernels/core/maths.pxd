# Our own log and exp, since libm's last bits differ between targets, and sums in a fixed order.
from core.lanes cimport *


cdef inline lanes ln(lanes x) noexcept nogil:
    """Natural logarithm of max(x, 1e-30), to 2 ulp. NaN stays NaN."""
    cdef ints raw = bits(greater(x, splat(1e-30))) - 0x3f3504f3  # mantissa in [√½, √2)
    cdef lanes mantissa = from_bits((raw & 0x7fffff) + 0x3f3504f3)
    cdef lanes t = (mantissa - 1.0) / (mantissa + 1.0)
    cdef lanes u = t * t
    cdef lanes series = u * (0.666666667 + u * (0.4 + u * (0.285714286 + u * 0.222222222)))
    return to_lanes(raw >> 23) * 0.693147181 + (t + t + t * series) + (x - x)


cdef inline lanes exponential(lanes x) noexcept nogil:
    """e^x with x held to ±60, which keeps later products clear of slow denormals."""
    cdef lanes held = lesser(greater(x, splat(-60.0)), splat(60.0))
    cdef ints biased = to_ints(held * 1.44269504 + 127.5)
    cdef lanes twos = to_lanes(biased - 127)
    cdef lanes r = (held - twos * 0.693359375) + twos * 2.12194440e-4
    cdef lanes tail = 0.166666667 + r * (0.0416666667 + r * (0.00833333333 + r * 0.00138888889))
    return pick(known(x), (1.0 + r * (1.0 + r * (0.5 + r * tail))) * from_bits(biased << 23), x)


cdef inline lanes sigmoid(lanes x) noexcept nogil:
    return 1.0 / (1.0 + exponential(-x))


cdef inline float ln_of(float x) noexcept nogil:
    cdef lanes result = ln(splat(x))
    return lane(result, 0)


cdef inline lanes ratio(lanes above, lanes below) noexcept nogil:
    """above / below, and 0 where below is too small to mean anything."""
    return pick(less(splat(1e-20), below), above / below, splat(0.0))


cdef inline float ratio_of(float above, float below) noexcept nogil:
    if below > 1e-20:
        return above / below
    return 0.0


cdef inline int smaller(int a, int b) noexcept nogil:
    return a if a < b else b


cdef inline int groups(int count) noexcept nogil:
    """How many registers hold `count` values."""
    return (count + LANES - 1) // LANES


cdef inline float sum_octet(const float* p) noexcept nogil:
    return ((p[0] + p[4]) + (p[2] + p[6])) + ((p[1] + p[5]) + (p[3] + p[7]))


cdef inline lanes sum_octets(const float* octets) noexcept nogil:
    """sum_octet of one run of eight for each lane."""
    cdef lanes p[8]
    if LANES == 1:
        return splat(sum_octet(octets))
    gather(p, octets, 8, LANES, 8)
    return ((p[0] + p[4]) + (p[2] + p[6])) + ((p[1] + p[5]) + (p[3] + p[7]))


cdef inline void partial_dots(float* octet, const float* a, const float* b, int n) noexcept nogil:
    """Σ a·b as eight partial sums, whatever the number of lanes. n is a multiple of 8."""
    cdef lanes partial[8]
    cdef int part, k
    for part in range(8 // LANES):
        partial[part] = splat(0.0)
    for k in range(n >> 3):
        for part in range(8 // LANES):
            partial[part] += load(a + 8 * k + part * LANES) * load(b + 8 * k + part * LANES)
    for part in range(8 // LANES):
        store(octet + part * LANES, partial[part])


cdef inline float dot(const float* a, const float* b, int n) noexcept nogil:
    cdef float octet[8]
    cdef int k
    partial_dots(octet, a, b, n)
    for k in range(n & ~7, n):
        octet[0] += a[k] * b[k]
    return sum_octet(octet)


cdef inline void sort(lanes* v, int n) noexcept nogil:
    """Batcher's merge exchange: its comparisons do not depend on the data, so lanes sort together."""
    cdef int top = 1, p, q, r, gap, i
    cdef lanes low
    while top * 2 < n:
        top *= 2
    p = top
    while p > 0:
        q, r, gap = top, 0, p
        while True:
            i = r
            while i < n - gap:
                low = lesser(v[i], v[i + gap])
                v[i + gap] = greater(v[i], v[i + gap])
                v[i] = low
                i += 1
                i += (i & p) ^ r  # on to the next index whose bit p equals r
            if q == p:
                break
            gap, r = q - p, p
            q >>= 1
        p >>= 1


cdef inline lanes median(lanes* v, int n) noexcept nogil:
    """Median of the values that are not NaN, of which there is at least one. Reorders v."""
    cdef ints odd_gaps = no_ints()
    cdef int k
    for k in range(n):  # gaps go to the two ends in turn, which leaves the middle in place
        odd_gaps = odd_gaps ^ ~known(v[k])
        v[k] = pick(known(v[k]), v[k], pick(odd_gaps, splat(INFINITY), splat(-INFINITY)))
    sort(v, n)
    return 0.5 * (v[(n - 1) // 2] + pick(odd_gaps, v[(n - 2) // 2], v[n // 2]))
