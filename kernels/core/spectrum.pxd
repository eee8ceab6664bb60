from core.lanes cimport *
from core.maths cimport groups, ratio, ratio_of, smaller
from core.stage cimport *


cdef inline bint is_fft_size(int n) noexcept nogil:
    return 16 <= n <= 4096 and n & (n - 1) == 0


cdef inline lanes mean_of(const lanes* x, int n) noexcept nogil:
    """Taken from the first sample, so that a constant window has exactly its value."""
    cdef lanes even = splat(0.0), odd = splat(0.0)
    cdef int k
    for k in range(n >> 1):
        even += x[2 * k] - x[0]
        odd += x[2 * k + 1] - x[0]
    if n & 1:
        even += x[n - 1] - x[0]
    return x[0] + (even + odd) / <float>n


cdef inline void power_spectrum(const lanes* x, int n, const float* table, lanes* power, lanes* z) noexcept nogil:
    """Power in bins 0 to n/2 of a window less its mean, by a complex FFT of half the size in z[n].

    Table: the scaled taper (n), then the cosine and sine of −2πk/n (n/2 pairs)."""
    cdef const float* turn = table + n
    cdef lanes mean = mean_of(x, n), re, im, even_re, even_im, odd_re, odd_im
    cdef lanes* a
    cdef lanes* b
    cdef float cosine, sine
    cdef int half = n >> 1, size = 2, at = 0, bit, k, j
    for k in range(half >> 1):  # taper, bit reversal and the first butterflies in one pass
        re = (x[2 * k] - mean) * table[2 * k]
        im = (x[2 * k + 1] - mean) * table[2 * k + 1]
        odd_re = (x[half + 2 * k] - mean) * table[half + 2 * k]
        odd_im = (x[half + 2 * k + 1] - mean) * table[half + 2 * k + 1]
        z[2 * at], z[2 * at + 1], z[2 * at + 2], z[2 * at + 3] = re + odd_re, im + odd_im, re - odd_re, im - odd_im
        bit = half >> 1
        while at & bit:
            at ^= bit
            bit >>= 1
        at |= bit
    while size < half:
        at = n // size
        for k in range(size):
            cosine, sine = turn[k * at], turn[k * at + 1]
            a = z + 2 * k
            for j in range(at >> 2):
                b = a + 2 * size
                re = b[0] * cosine - b[1] * sine
                im = b[0] * sine + b[1] * cosine
                even_re, even_im = a[0], a[1]
                a[0], a[1], b[0], b[1] = even_re + re, even_im + im, even_re - re, even_im - im
                a += 4 * size if j + 1 < at >> 2 else 0
        size *= 2
    power[0] = 2.0 * (z[0] + z[1]) * (z[0] + z[1])
    power[half] = 2.0 * (z[0] - z[1]) * (z[0] - z[1])
    for k in range(1, (half >> 1) + 1):
        a, b = z + 2 * k, z + 2 * (half - k)
        even_re, even_im, odd_re, odd_im = a[0] + b[0], a[1] - b[1], a[1] + b[1], b[0] - a[0]
        re = odd_re * turn[2 * k] - odd_im * turn[2 * k + 1]
        im = odd_re * turn[2 * k + 1] + odd_im * turn[2 * k]
        power[k] = (even_re + re) * (even_re + re) + (even_im + im) * (even_im + im)
        power[half - k] = (even_re - re) * (even_re - re) + (even_im - im) * (even_im - im)


cdef inline lanes band(const lanes* power, int first, int end) noexcept nogil:
    cdef lanes total = splat(0.0)
    cdef int k
    for k in range(first, end):
        total += power[k]
    return total


cdef inline lanes edge_bin(const lanes* power, int bins, lanes wanted) noexcept nogil:
    """Where the summed power reaches `wanted`, with each bin's power spread evenly over the bin."""
    cdef lanes edge = splat(-0.5), below = splat(0.0), before = splat(0.0), inside = splat(0.0)
    cdef ints open_
    cdef int k
    for k in range(bins):
        open_ = less(below, wanted)
        edge = pick(open_, splat(<float>k - 0.5), edge)
        before = pick(open_, below, before)
        inside = pick(open_, power[k], inside)
        below += power[k]
    return greater(edge + ratio(wanted - before, inside), splat(0.0))


cdef inline bint prepare_spectrum(Stage* s) noexcept nogil:
    """Power in bins 1 to `width`, averaged over the whole windows among each option 0 (Welch).
    State: the sums and two counts."""
    s.state_size = s.width + 2
    s.scratch_size = 2 * s.window + s.window // 2 + 1
    return (shaped(s, 1, s.width, 2 * s.window) and s.in_width == 1 and is_fft_size(s.window)
            and s.width <= s.window // 2 and s.option[0] >= 1)


cdef inline int run_spectrum(Stage* s) noexcept nogil:
    cdef int n = s.window, frames = 0, group, rows, row, k
    cdef lanes* power = s.scratch + 2 * n
    cdef float* counts = s.state + s.width  # windows seen, and those that were whole
    cdef const float* values = <float*>(power + 1)
    for group in range(groups(s.steps)):
        rows = smaller(LANES, s.steps - group * LANES)
        gather(s.scratch, window_of(s, 0, group * LANES), s.hop, rows, n)
        power_spectrum(s.scratch, n, s.table, power, s.scratch + n)
        for row in range(rows):
            if values[row] == values[row]:
                counts[1] += 1.0
                for k in range(s.width):
                    s.state[k] += values[k * LANES + row]
            counts[0] += 1.0
            if counts[0] == <float>s.option[0]:
                for k in range(s.width):
                    s.out[frames * s.width + k] = s.state[k] / counts[1] if 3.0 * counts[1] >= counts[0] else NAN
                fill(s.state, s.width + 2, 0.0)
                frames += 1
    return frames


cdef inline bint prepare_symmetry(Stage* s) noexcept nogil:
    """Mean over the bins of |L − R| / (L + R): 0 is symmetric. No state."""
    return shaped(s, 2, 1, 0) and inputs_alike(s)


cdef inline int run_symmetry(Stage* s) noexcept nogil:
    cdef const float* left
    cdef const float* right
    cdef float total
    cdef int step, k
    for step in range(s.steps):
        left, right = window_of(s, 0, step), window_of(s, 1, step)
        total = 0.0 * (left[0] + right[0])
        for k in range(s.in_width):
            total += ratio_of(fabsf(left[k] - right[k]), left[k] + right[k])
        s.out[step] = total / <float>s.in_width
    return s.steps
