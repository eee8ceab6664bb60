from core.lanes cimport *
from core.entropy cimport shannon
from core.extremes cimport span
from core.maths cimport ratio
from core.stage cimport *
from core.waveform cimport Moments, moments, product

cdef enum:
    BURG_ORDER = 15
    BURG_POINTS = 11


cdef inline bint prepare_set8(Stage* s) noexcept nogil:
    """Range, largest step, SD, kurtosis, NLEO, mean step, entropy and Burg power of a window.

    With option 0 the Burg power, which is most of the work, is left at 0. Table: the cosine and
    sine of each frequency that it is summed over, and their spacing over half the rate. No state."""
    return (shaped(s, 1, 8, 2 * BURG_POINTS + 1) and s.in_width == 1 and s.window >= 32
            and s.option[0] <= 1 and reserve_window(s, s.window))


cdef inline lanes burg_power(lanes* forward, lanes* backward, int n, const float* table) noexcept nogil:
    """Band power of the Burg model of `forward`, which has no mean and is used up."""
    cdef lanes reflections[15]
    cdef lanes error = product(forward, forward, n), total = splat(0.0)
    cdef lanes floor = 1e-6 * error  # rounding is all that is left to model below this
    cdef lanes energy, cross, f, b, k, re, im, turned
    cdef float cosine, sine, next_cosine
    cdef int order, j
    energy = cross = splat(0.0)
    for j in range(n - 1):
        backward[j] = forward[j]
        cross += forward[j + 1] * forward[j]
        energy += forward[j + 1] * forward[j + 1] + forward[j] * forward[j]
    error = error / <float>n
    for order in range(BURG_ORDER):
        k = ratio(-2.0 * cross, energy + floor)
        reflections[order] = k
        error *= 1.0 - k * k
        forward += 1
        energy = cross = splat(0.0)
        b = backward[0] + k * forward[0]
        for j in range(1, n - order - 1):
            f = forward[j] + k * backward[j]
            cross += f * b
            energy += f * f + b * b
            backward[j - 1] = b
            b = backward[j] + k * forward[j]
            forward[j] = f
    for j in range(BURG_POINTS):  # the lattice gives A(z) without the cancellation of its polynomial
        re, im = splat(1.0), splat(0.0)
        cosine, sine = table[2 * j], table[2 * j + 1]
        for order in range(BURG_ORDER):
            turned = cosine * re + sine * im
            im = im + reflections[order] * (sine * re - cosine * im)
            re = re + reflections[order] * turned
            next_cosine = cosine * table[2 * j] - sine * table[2 * j + 1]
            sine = sine * table[2 * j] + cosine * table[2 * j + 1]
            cosine = next_cosine
        total += ratio(error, re * re + im * im)
    return total * table[2 * BURG_POINTS]


cdef inline void set8_of(const Stage* s, lanes* x, lanes* result, lanes* work) noexcept nogil:
    cdef int n = s.window, k
    cdef Moments m = moments(x, n)
    cdef lanes low, step, largest = splat(0.0), length = splat(0.0), energy = splat(0.0)
    for k in range(1, n):
        step = magnitude(x[k] - x[k - 1])
        largest = greater(step, largest)
        length += step
    for k in range(3, n):
        energy += x[k] * x[k - 3] - x[k - 1] * x[k - 2]
    result[0] = span(x, n, &low)
    result[1] = largest
    result[2] = root(m.variance)
    result[3] = m.kurtosis
    result[4] = energy / <float>(n - 3)
    result[5] = length / <float>(n - 1)
    result[6] = shannon(x, n, 16, work)
    result[7] = splat(0.0)
    if not s.option[0]:
        for k in range(n):
            x[k] -= m.mean
        result[7] = burg_power(x, work, n, s.table)


cdef inline int run_set8(Stage* s) noexcept nogil:
    return each_window(s, set8_of)
