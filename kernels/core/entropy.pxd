from core.lanes cimport *
from core.extremes cimport span
from core.maths cimport ln, smaller
from core.stage cimport *

cdef enum:
    MAX_BINS = 256


cdef inline int entropy_work(int bins) noexcept nogil:
    return bins + 16


cdef inline void count_in_nibbles(const lanes* x, int n, lanes low, lanes scale, lanes top, int first_bin,
                                  ints* in_bytes) noexcept nogil:
    """Up to 15 samples into the sixteen nibbles of two words, and from there into the bytes of four."""
    cdef ints lower = no_ints(), upper = no_ints(), shift
    cdef int k
    for k in range(n):
        shift = (to_ints(lesser((x[k] - low) * scale, top)) << 2) - 4 * first_bin
        lower = wrapping_add(lower, one_shifted(shift))
        upper = wrapping_add(upper, one_shifted(shift - 32))
    in_bytes[0] = wrapping_add(in_bytes[0], lower & 0x0f0f0f0f)
    in_bytes[1] = wrapping_add(in_bytes[1], (lower >> 4) & 0x0f0f0f0f)
    in_bytes[2] = wrapping_add(in_bytes[2], upper & 0x0f0f0f0f)
    in_bytes[3] = wrapping_add(in_bytes[3], (upper >> 4) & 0x0f0f0f0f)


cdef inline void count_bins(const lanes* x, int n, lanes low, lanes scale, int bins, ints* counts) noexcept nogil:
    """Lanes cannot index a table, so they count sixteen bins at a time by shifting a 1."""
    cdef lanes top = splat(<float>(bins - 1))
    cdef ints in_bytes[4]
    cdef ints index
    cdef int block, done, end, k
    for k in range((bins + 15) & ~15):
        counts[k] = no_ints()
    if LANES == 1:
        for k in range(n):
            index = to_ints(lesser((x[k] - low) * scale, top))
            (<int*>counts)[(<int*>&index)[0]] += 1
        return
    for block in range((bins + 15) >> 4):
        done = 0
        while done < n:
            in_bytes[0] = in_bytes[1] = in_bytes[2] = in_bytes[3] = no_ints()
            end = smaller(done + 255, n)
            while block == 0 and done + 15 <= end:  # the usual case, with constants to unroll by
                count_in_nibbles(x + done, 15, low, scale, top, 0, in_bytes)
                done += 15
            while done < end:
                count_in_nibbles(x + done, smaller(15, end - done), low, scale, top, 16 * block, in_bytes)
                done = smaller(done + 15, end)
            for k in range(16):
                counts[16 * block + k] += (in_bytes[2 * (k >> 3) + (k & 1)] >> (4 * (k & 6))) & 255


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
