# The power spectrum of a window, and what is read from it.
from core.lanes cimport *
from core.maths cimport ratio
from core.waveform cimport window_mean

cdef enum:  # a complex number is two values side by side
    RE = 0
    IM = 1


cdef inline bint is_fft_size(int n) noexcept nogil:
    cdef bint is_power_of_two = n & (n - 1) == 0
    return 16 <= n <= 4096 and is_power_of_two


# device: inline
cdef inline int fft_table_size(int n) noexcept nogil:
    """The table is the scaled taper (n values), then the turns e^(−2πik/n) (n/2 complex numbers)."""
    return 2 * n


# device: inline
cdef inline int bin_count(int n) noexcept nogil:
    return n // 2 + 1


# device: inline
cdef inline lanes squared_length(lanes re, lanes im) noexcept nogil:
    return re * re + im * im


# device: inline
cdef inline void butterfly(lanes* a, lanes* b, float cosine, float sine) noexcept nogil:
    """With b turned by this angle, a becomes a + b, and b becomes a − b."""
    cdef lanes re = b[RE] * cosine - b[IM] * sine
    cdef lanes im = b[RE] * sine + b[IM] * cosine
    a[RE], a[IM], b[RE], b[IM] = a[RE] + re, a[IM] + im, a[RE] - re, a[IM] - im


# device: hot
cdef inline void join_fours(lanes* z, int n, int size, const float* turns) noexcept nogil:
    """Join each four transforms of this size into one: two rounds of butterflies for one of loads and stores."""
    cdef lanes four[8]
    cdef lanes* first
    cdef float inner[2]
    cdef float low[2]
    cdef float high[2]
    cdef int stride = n // size
    cdef int k, group, j
    for k in range(size):
        for j in range(2):  # device: unrolled
            inner[j] = turns[k * stride + j]
            low[j] = turns[k * (stride >> 1) + j]
            high[j] = turns[(k + size) * (stride >> 1) + j]
        for group in range(stride >> 3):
            first = z + 2 * k + 8 * size * group
            for j in range(4):  # device: unrolled
                four[2 * j + RE], four[2 * j + IM] = first[2 * size * j + RE], first[2 * size * j + IM]
            butterfly(four, &four[2], inner[RE], inner[IM])
            butterfly(&four[4], &four[6], inner[RE], inner[IM])
            butterfly(four, &four[4], low[RE], low[IM])
            butterfly(&four[2], &four[6], high[RE], high[IM])
            for j in range(4):  # device: unrolled
                first[2 * size * j + RE], first[2 * size * j + IM] = four[2 * j + RE], four[2 * j + IM]


# device: hot
cdef inline void power_spectrum(const lanes* x, int n, const float* table, lanes* power, lanes* z) noexcept nogil:
    """Power in bins 0 to n/2 of a window less its mean. `z` is n lanes of work.

    The n real samples are read as n/2 complex ones, the even samples as real parts and the odd ones as
    imaginary parts, which halves the FFT. The last loop parts the two spectra again by their symmetry,
    and joins them into bins k and n/2 − k."""
    cdef const float* taper = table
    cdef const float* turns = table + n
    cdef lanes mean = window_mean(x, n)
    cdef lanes re, im, even_re, even_im, odd_re, odd_im
    cdef lanes* a
    cdef lanes* b
    cdef int half = n >> 1
    cdef int reversed_k = 0  # k with its bits in reverse order
    cdef int size = 2  # of the transforms that are done
    cdef int bit, k

    for k in range(half >> 1):  # taper, bit reversal and the first butterflies in one pass
        even_re = (x[2 * k] - mean) * taper[2 * k]
        even_im = (x[2 * k + 1] - mean) * taper[2 * k + 1]
        odd_re = (x[half + 2 * k] - mean) * taper[half + 2 * k]
        odd_im = (x[half + 2 * k + 1] - mean) * taper[half + 2 * k + 1]
        a = z + 2 * reversed_k
        b = a + 2
        a[RE], a[IM] = even_re + odd_re, even_im + odd_im
        b[RE], b[IM] = even_re - odd_re, even_im - odd_im
        bit = half >> 1
        while reversed_k & bit:  # add 1, with the carry going from the top bit down
            reversed_k ^= bit
            bit >>= 1
        reversed_k |= bit

    while 2 * size < half:
        join_fours(z, n, size, turns)
        size *= 4
    if size < half:
        for k in range(size):
            butterfly(z + 2 * k, z + 2 * (k + size), turns[4 * k + RE], turns[4 * k + IM])

    power[0] = 2.0 * (z[RE] + z[IM]) * (z[RE] + z[IM])
    power[half] = 2.0 * (z[RE] - z[IM]) * (z[RE] - z[IM])
    for k in range(1, (half >> 1) + 1):
        a = z + 2 * k
        b = z + 2 * (half - k)
        even_re, even_im = a[RE] + b[RE], a[IM] - b[IM]
        odd_re, odd_im = a[IM] + b[IM], b[RE] - a[RE]
        re = odd_re * turns[2 * k + RE] - odd_im * turns[2 * k + IM]
        im = odd_re * turns[2 * k + IM] + odd_im * turns[2 * k + RE]
        power[k] = squared_length(even_re + re, even_im + im)
        power[half - k] = squared_length(even_re - re, even_im - im)


cdef inline lanes band(const lanes* power, int first, int end) noexcept nogil:
    """The power in the bins from `first` up to, but not with, `end`."""
    cdef lanes total = splat(0.0)
    cdef int k
    for k in range(first, end):
        total += power[k]
    return total


cdef inline lanes edge_bin(const lanes* power, int bins, lanes wanted) noexcept nogil:
    """Where the summed power reaches `wanted`, with each bin's power spread evenly over the bin."""
    cdef lanes summed = splat(0.0)
    # Of the bin in which it is reached: where that starts, the power below it, and its own.
    cdef lanes start = splat(-0.5), below = splat(0.0), inside = splat(0.0)
    cdef ints short_of_it
    cdef int k
    for k in range(bins):
        short_of_it = less(summed, wanted)
        start = pick(short_of_it, splat(<float>k - 0.5), start)
        below = pick(short_of_it, summed, below)
        inside = pick(short_of_it, power[k], inside)
        summed += power[k]
    return greater(start + ratio(wanted - below, inside), splat(0.0))
