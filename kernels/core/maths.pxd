# Our own log and exp, since libm's last bits differ between targets, and sums in a fixed order.
# A name that ends in `_of` is the form for one float of a function on lanes.
from core.lanes cimport *
from core.octets cimport *

cdef enum:
    OCTET = 8  # sums along time are taken as this many partial sums, whatever the number of lanes
    PARTS = OCTET // LANES  # of an octet, each of which fills the lanes

cdef enum:  # the parts of a float32
    MANTISSA_BITS = 23
    MANTISSA_MASK = 0x7fffff
    EXPONENT_BIAS = 127
    ROOT_HALF_BITS = 0x3f3504f3  # √½


# device: inline
cdef inline bint is_known(float x) noexcept nogil:
    return x == x


# device: inline
cdef inline bint is_missing(float x) noexcept nogil:
    return x != x


# device: inline
cdef inline float zero_or_nan(float x) noexcept nogil:
    """0, or NaN if x is missing. Added to a result, it passes the gap on without a branch."""
    return 0.0 * x


# device: inline
cdef inline float lesser_of(float a, float b) noexcept nogil:
    return a if a < b else b


# device: inline
cdef inline float greater_of(float a, float b) noexcept nogil:
    return a if a > b else b


# device: inline
cdef inline int smaller(int a, int b) noexcept nogil:
    return a if a < b else b


# device: inline
cdef inline int larger(int a, int b) noexcept nogil:
    return a if a > b else b


# device: inline
cdef inline int groups(int count) noexcept nogil:
    """How many groups of LANES hold `count` values."""
    return (count + LANES - 1) // LANES


# device: inline
cdef inline int round_down(int count, int power_of_two) noexcept nogil:
    return count & -power_of_two


# device: inline
cdef inline int round_up(int count, int power_of_two) noexcept nogil:
    return round_down(count + power_of_two - 1, power_of_two)


# device: hot
cdef inline void copy_floats(float* target, const float* source, int count) noexcept nogil:
    """From first to last, so the two may overlap if `target` is the lower. Small C libraries copy byte by byte."""
    cdef int k
    if FOR_SPEED:
        for k in range(count >> 4):  # device: rolled
            copy_octet(&target, &source)
            copy_octet(&target, &source)
        if count & OCTET:
            copy_octet(&target, &source)
        count &= OCTET - 1
    for k in range(count):
        target[k] = source[k]


# device: apart
cdef inline lanes ln(lanes x) noexcept nogil:
    """Natural logarithm of max(x, 1e-30), to 2 ulp. NaN stays NaN.

    The bits of x give x = m·2^e with m in [√½, √2). Then ln x = e·ln 2 + 2·atanh(t), where
    t = (m − 1) / (m + 1) is small enough for five terms of the series."""
    cdef float ln_2 = 0.693147181
    cdef ints shifted = bits(greater(x, splat(1e-30))) - ROOT_HALF_BITS
    cdef lanes mantissa = from_bits((shifted & MANTISSA_MASK) + ROOT_HALF_BITS)
    cdef lanes t = (mantissa - 1.0) / (mantissa + 1.0)
    cdef lanes t2 = t * t
    cdef lanes series = t2 * (0.666666667 + t2 * (0.4 + t2 * (0.285714286 + t2 * 0.222222222)))
    return to_lanes(shifted >> MANTISSA_BITS) * ln_2 + (t + t + t * series) + (x - x)  # x − x keeps a NaN


cdef inline float ln_of(float x) noexcept nogil:
    cdef lanes result = ln(splat(x))
    return lane_of(result, 0)


# device: inline
cdef inline lanes exponential_within(lanes x) noexcept nogil:
    """e^x, for x within ±60.

    With n the whole number nearest to x / ln 2, e^x = 2^n·e^r. The rest r is small enough for seven
    terms of the series, and 2^n is written straight into a float's exponent. ln 2 is taken in two
    parts, the first so short that n times it is exact."""
    cdef float over_ln_2 = 1.44269504
    cdef float short_ln_2 = 0.693359375
    cdef float its_excess = 2.12194440e-4
    cdef ints biased = to_ints(x * over_ln_2 + 127.5)  # EXPONENT_BIAS, and a half to round by
    cdef lanes n = to_lanes(biased - EXPONENT_BIAS)
    cdef lanes r = (x - n * short_ln_2) + n * its_excess
    cdef lanes tail = 0.166666667 + r * (0.0416666667 + r * (0.00833333333 + r * 0.00138888889))
    cdef lanes series = 1.0 + r * (1.0 + r * (0.5 + r * tail))
    return series * from_bits(biased << MANTISSA_BITS)


cdef inline lanes exponential(lanes x) noexcept nogil:
    """e^x with x held to ±60, which keeps later products clear of slow denormals."""
    return pick(known(x), exponential_within(lesser(greater(x, splat(-60.0)), splat(60.0))), x)


# device: apart
cdef inline void exponentials(lanes* x, int n) noexcept nogil:
    """In place. With one lane it takes two at a time, so that neither waits for its own last result."""
    cdef lanes a, b
    while LANES == 1 and FOR_SPEED and n >= 2:
        a, b = x[0], x[1]
        if not any_lane(less(magnitude(a) + magnitude(b), splat(60.0))):
            break
        x[0], x[1] = exponential_within(a), exponential_within(b)
        x += 2
        n -= 2
    while n > 0:  # device: rolled
        n -= 1
        x[n] = exponential(x[n])


# device: inline
cdef inline lanes ratio(lanes above, lanes below) noexcept nogil:
    """above / below, and 0 where below is too small to mean anything."""
    return pick(less(splat(1e-20), below), above / below, splat(0.0))


# device: inline
cdef inline float ratio_of(float above, float below) noexcept nogil:
    if below > 1e-20:
        return above / below
    return 0.0


# device: inline
cdef inline float sum_octet(const float* p) noexcept nogil:
    """The total of eight partial sums, in the one order that every target uses."""
    return ((p[0] + p[4]) + (p[2] + p[6])) + ((p[1] + p[5]) + (p[3] + p[7]))


# device: inline
cdef inline lanes sum_across(const lanes* p) noexcept nogil:
    """sum_octet in each lane."""
    if LANES == 1:
        return splat(sum_octet(<const float*>p))
    return ((p[0] + p[4]) + (p[2] + p[6])) + ((p[1] + p[5]) + (p[3] + p[7]))


# device: inline
cdef inline lanes sum_octets(const float* octets) noexcept nogil:
    """sum_octet of LANES octets that lie end to end, one in each lane."""
    cdef lanes p[OCTET]
    if LANES == 1:
        return splat(sum_octet(octets))
    gather(p, octets, OCTET, LANES, OCTET)
    return sum_across(p)


# device: inline
cdef inline void add_parts(lanes* sums, const lanes* terms) noexcept nogil:
    cdef int part
    for part in range(PARTS):
        sums[part] = plus(sums[part], terms[part])


# device: inline
cdef inline void add_scaled(lanes* sums, Octet values, float factor) noexcept nogil:
    """To an octet of sums. With one lane it takes four at a time, so as to need few registers."""
    cdef lanes products[OCTET]
    cdef int part, k
    for part in range(PARTS):
        products[part] = times(part_of(values, part), splat(factor))
        if part % 4 == 3 or part == PARTS - 1:
            for k in range(round_down(part, 4), part + 1):  # device: unrolled
                sums[k] = plus(sums[k], products[k])


# device: inline
cdef inline void multiply(lanes* products, Octet a, Octet b) noexcept nogil:
    cdef int part
    for part in range(PARTS):
        products[part] = times(part_of(a, part), part_of(b, part))


# device: inline
cdef inline void add_products(lanes* sums, Octet a, Octet b) noexcept nogil:
    cdef lanes products[OCTET]
    multiply(products, a, b)
    add_parts(sums, products)


# device: inline
cdef inline void partial_dots(float* octet, const float* a, const float* b, int n, bint is_square) noexcept nogil:
    """Σ a·b over the whole octets in n, as eight partial sums. `is_square` says that b is a.

    Term k always goes to sum k mod 8. That takes one register of 8 lanes, two of 4 or eight floats,
    and each sum meets the same terms in the same order, so the bits do not depend on the target."""
    cdef lanes partial[OCTET]
    cdef Octet of_a
    cdef int part, k
    for part in range(PARTS):
        partial[part] = splat(0.0)
    for k in range(n >> 3):  # device: rolled
        of_a = take_octet(&a)
        add_products(partial, of_a, of_a if is_square else take_second_octet(&b))
    for part in range(PARTS):
        store(octet + part * LANES, partial[part])


# device: inline
cdef inline float sum_of_products(const float* a, const float* b, int n, bint is_square) noexcept nogil:
    cdef float octet[OCTET]
    cdef int k
    partial_dots(octet, a, b, n, is_square)
    for k in range(round_down(n, OCTET), n):  # device: rolled
        octet[0] += a[k] * b[k]
    return sum_octet(octet)


# device: hot
cdef inline float dot(const float* a, const float* b, int n) noexcept nogil:
    return sum_of_products(a, b, n, False)


# device: hot
cdef inline float energy_of(const float* x, int n) noexcept nogil:
    """dot(x, x, n), with half the loads."""
    return sum_of_products(x, x, n, True) if FOR_SPEED else dot(x, x, n)


# device: inline
cdef inline lanes squared_distance(const lanes* x, const float* point, int n) noexcept nogil:
    """‖x − point‖² in two sums, so that no addition waits for the one before."""
    cdef lanes even = splat(0.0), odd = splat(0.0)
    cdef lanes apart[OCTET]
    cdef const float* floats = <const float*>x
    cdef Octet of_x, of_point
    cdef int k
    while HAS_OCTET_REGISTERS and n >= OCTET:
        of_point = take_octet(&point)
        of_x = take_second_octet(&floats)
        for k in range(PARTS):
            apart[k] = minus(part_of(of_x, k), part_of(of_point, k))
        for k in range(PARTS):
            apart[k] = times(apart[k], apart[k])
        for k in range(PARTS // 2):
            even = plus(even, apart[2 * k])
            odd = plus(odd, apart[2 * k + 1])
        x = <const lanes*>floats
        n -= OCTET
    for k in range(n >> 1):
        apart[0], apart[1] = x[2 * k] - point[2 * k], x[2 * k + 1] - point[2 * k + 1]
        even += apart[0] * apart[0]
        odd += apart[1] * apart[1]
    if n & 1:
        even += (x[n - 1] - point[n - 1]) * (x[n - 1] - point[n - 1])
    return even + odd


# device: hot
cdef inline void sort(lanes* v, int n) noexcept nogil:
    """Batcher's merge exchange: its comparisons do not depend on the data, so lanes sort together.

    Each pass puts in order the pairs that lie `gap` apart and whose first index has `bit` set or
    clear, as `wanted` says. In Knuth's Algorithm 5.2.2M bit, reach, wanted and gap are p, q, r and d."""
    cdef int top_bit = 1
    cdef int bit, reach, wanted, gap, i
    cdef lanes low
    while top_bit * 2 < n:
        top_bit *= 2
    bit = top_bit
    while bit > 0:
        reach = top_bit
        wanted = 0
        gap = bit
        while True:
            i = wanted
            while i < n - gap:
                low = lesser(v[i], v[i + gap])
                v[i + gap] = greater(v[i], v[i + gap])
                v[i] = low
                i += 1
                i += (i & bit) ^ wanted  # past the indices whose bit is not as wanted
            if reach == bit:
                break
            gap = reach - bit
            wanted = bit
            reach >>= 1
        bit >>= 1


cdef inline lanes median(lanes* v, int n) noexcept nogil:
    """Median of the values that are not NaN, of which there is at least one. Reorders v.

    Each lane has its own number of gaps, but all must read the same places. So gaps become +∞ and −∞
    in turn, which leaves the middle where it is, or half a place lower after an odd number of them."""
    cdef ints odd_gaps = no_ints()
    cdef int k
    for k in range(n):
        odd_gaps = odd_gaps ^ ~known(v[k])
        v[k] = pick(known(v[k]), v[k], pick(odd_gaps, splat(INFINITY), splat(-INFINITY)))
    sort(v, n)
    return 0.5 * (v[(n - 1) // 2] + pick(odd_gaps, v[(n - 2) // 2], v[n // 2]))
