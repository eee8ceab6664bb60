# Shannon entropy of a window's histogram, in nats. No state.
#
# Counting in nibbles. A histogram is `counts[bin] += 1`, but each lane has another bin, and lanes
# cannot index a table. They can each shift by their own amount, though. So a 32-bit word is used as
# eight counters of four bits, a nibble each, and 1 << 4·bin is added to it: a sample in bin 2 adds
# 0x100. Two words count a block of sixteen bins, and a sample in none of those adds 0 to both.
#
# A nibble overflows after 15 samples. Before that the even and the odd nibbles are masked apart and
# added to four words of byte counters. Those last for 255 samples, and are then added to the real counts.
from core.lanes cimport *
from core.extremes cimport span
from core.maths cimport ln, round_up, smaller
from core.stage cimport *

cdef enum:  # options
    BINS = 0

cdef enum:
    MAX_BINS = 256
    BLOCK_BINS = 16
    NIBBLE_MAX = 15
    BYTE_MAX = 255
    LOW_NIBBLES = 0x0f0f0f0f

cdef enum:  # the words of byte counters, and which bins of a block each holds from its lowest byte up
    LOWER_EVEN = 0  # 0, 2, 4, 6
    LOWER_ODD = 1  # 1, 3, 5, 7
    UPPER_EVEN = 2  # 8, 10, 12, 14
    UPPER_ODD = 3  # 9, 11, 13, 15
    BYTE_WORDS = 4


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=0):
        return False
    if s.in_width != 1:
        return False
    if not 1 <= s.options[BINS] <= MAX_BINS:
        return False
    reserve_each_window(s, work_size=s.options[BINS] + BLOCK_BINS)
    return True


# device: inline
cdef inline ints bin_of(lanes x, lanes low, lanes scale, lanes last_bin) noexcept nogil:
    return to_ints(lesser((x - low) * scale, last_bin))


# device: hot
cdef inline void count_in_nibbles(const lanes* x, int n, lanes low, lanes scale, lanes last_bin, int first_bin,
                                  ints* in_bytes) noexcept nogil:
    """Add up to 15 samples to the byte counters of the block that starts at `first_bin`."""
    cdef ints lower = no_ints(), upper = no_ints()
    cdef ints shift
    cdef int k
    for k in range(n):
        shift = (bin_of(x[k], low, scale, last_bin) << 2) - 4 * first_bin
        lower = wrapping_add(lower, one_shifted(shift))
        upper = wrapping_add(upper, one_shifted(shift - 32))
    in_bytes[LOWER_EVEN] = wrapping_add(in_bytes[LOWER_EVEN], lower & LOW_NIBBLES)
    in_bytes[LOWER_ODD] = wrapping_add(in_bytes[LOWER_ODD], (lower >> 4) & LOW_NIBBLES)
    in_bytes[UPPER_EVEN] = wrapping_add(in_bytes[UPPER_EVEN], upper & LOW_NIBBLES)
    in_bytes[UPPER_ODD] = wrapping_add(in_bytes[UPPER_ODD], (upper >> 4) & LOW_NIBBLES)


# device: inline
cdef inline ints byte_counter(const ints* in_bytes, int bin_in_block) noexcept nogil:
    cdef int word = 2 * (bin_in_block >> 3) + (bin_in_block & 1)
    cdef int byte = (bin_in_block & 7) >> 1
    return (in_bytes[word] >> (8 * byte)) & BYTE_MAX


# device: hot
cdef inline void count_bins(const lanes* x, int n, lanes low, lanes scale, int bins, ints* counts) noexcept nogil:
    """The histogram of each lane's window. `counts` has room for whole blocks of bins."""
    cdef lanes last_bin = splat(<float>(bins - 1))
    cdef ints in_bytes[BYTE_WORDS]
    cdef ints index
    cdef int block, first_bin, done, end, k
    for k in range(round_up(bins, BLOCK_BINS)):
        counts[k] = no_ints()
    if LANES == 1:  # one lane can index a table. The casts are for the builds in which `ints` is a vector.
        for k in range(n):
            index = bin_of(x[k], low, scale, last_bin)
            (<int*>counts)[(<int*>&index)[0]] += 1
        return
    for block in range(round_up(bins, BLOCK_BINS) >> 4):
        first_bin = BLOCK_BINS * block
        done = 0
        while done < n:
            for k in range(BYTE_WORDS):
                in_bytes[k] = no_ints()
            end = smaller(done + BYTE_MAX, n)
            while block == 0 and done + NIBBLE_MAX <= end:  # the usual case, with constants to unroll by
                count_in_nibbles(x + done, NIBBLE_MAX, low, scale, last_bin, 0, in_bytes)
                done += NIBBLE_MAX
            while done < end:
                count_in_nibbles(x + done, smaller(NIBBLE_MAX, end - done), low, scale, last_bin, first_bin, in_bytes)
                done = smaller(done + NIBBLE_MAX, end)
            for k in range(BLOCK_BINS):
                counts[first_bin + k] += byte_counter(in_bytes, k)


# device: hot
cdef inline lanes shannon(const lanes* x, int n, int bins, lanes* work) noexcept nogil:
    """−Σ p·ln p over equal bins from the least to the greatest sample; 0 for a constant window."""
    cdef ints* counts = <ints*>work
    cdef lanes total = splat(0.0)
    cdef lanes low, share
    cdef lanes extent = span(x, n, &low)
    # Two ulp more, so that rounding leaves a sample on an edge in the upper bin, where it belongs.
    cdef lanes scale = pick(less(splat(1e-30), extent), <float>bins * 1.00000024 / extent, splat(0.0))
    cdef int k
    count_bins(x, n, low, scale, bins, counts)
    for k in range(bins):
        share = to_lanes(counts[k]) / <float>n
        total -= share * ln(share)
    return total


cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    out[0] = shannon(x, s.window_size, s.options[BINS], work)


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
