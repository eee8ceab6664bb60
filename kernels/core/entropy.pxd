from core.lanes cimport *
from core.extremes cimport span
from core.maths cimport ln, smaller
from core.stage cimport *

cdef enum:
    MAX_BINS = 256


cdef inline int entropy_work(int bins) noexcept nogil:
    return bins + 16


cdef inline void count_bins(const lanes* x, int n, lanes low, lanes scale, int bins, ints* counts) noexcept nogil:
    """Lanes cannot index a table, so they count sixteen bins at a time in the nibbles of two words."""
    cdef lanes top = splat(<float>(bins - 1))
    cdef ints lower, upper, shift
    cdef int block, first, k
    for k in range((bins + 15) & ~15):
        counts[k] = no_ints()
    if LANES == 1:
        for k in range(n):
            shift = to_ints(lesser((x[k] - low) * scale, top))
            (<int*>counts)[(<int*>&shift)[0]] += 1
        return
    for block in range((bins + 15) >> 4):
        first = 0
        while first < n:
            lower = upper = no_ints()
            for k in range(first, smaller(first + 15, n)):  # a nibble counts to 15
                shift = (to_ints(lesser((x[k] - low) * scale, top)) << 2) - 64 * block
                lower = wrapping_add(lower, one_shifted(shift))
                upper = wrapping_add(upper, one_shifted(shift - 32))
            for k in range(8):
                counts[16 * block + k] += (lower >> (4 * k)) & 15
                counts[16 * block + 8 + k] += (upper >> (4 * k)) & 15
            first += 15


cdef inline lanes shannon(const lanes* x, int n, int bins, lanes* work) noexcept nogil:
    """−Σ p·ln p over equal bins from the least to the greatest sample; 0 for a constant window."""
    cdef lanes low, total = splat(0.0), p
    cdef lanes width = span(x, n, &low)
    cdef ints* counts = <ints*>work
    cdef int k
    # Two ulp more, so that rounding leaves a sample on an edge in the upper bin, where it belongs.
    cdef lanes scale = pick(less(splat(1e-30), width), <float>bins * 1.00000024 / width, splat(0.0))
    count_bins(x, n, low, scale, bins, counts)
    for k in range(bins):
        p = to_lanes(counts[k]) / <float>n
        total -= p * ln(p)
    return total


cdef inline bint prepare_entropy(Stage* s) noexcept nogil:
    """Shannon entropy of a window's histogram with option 0 bins, in nats. No state."""
    return (shaped(s, 1, 1, 0) and s.in_width == 1 and 1 <= s.option[0] <= MAX_BINS
            and reserve_window(s, entropy_work(s.option[0])))


cdef inline void entropy_of(const Stage* s, lanes* x, lanes* result, lanes* work) noexcept nogil:
    result[0] = shannon(x, s.window, s.option[0], work)


cdef inline int run_entropy(Stage* s) noexcept nogil:
    return each_window(s, entropy_of)
