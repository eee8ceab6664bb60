# Navarro's eight features of a window. No state.
from core.lanes cimport *
from core.entropy cimport shannon
from core.extremes cimport span
from core.fourier cimport IM, RE
from core.maths cimport ratio
from core.stage cimport *
from core.waveform cimport Moments, moments, product

cdef enum:  # options
    SKIPS_BURG = 0  # 1 leaves the Burg power, which is most of the work, at 0

cdef enum:
    SHORTEST_WINDOW = 32
    ENTROPY_BINS = 16
    BURG_ORDER = 15
    BURG_POINTS = 11  # the frequencies over which its spectrum is summed

cdef enum:  # table
    TURNS = 0  # e^(iω) of each of those frequencies
    SPACING = 2 * BURG_POINTS  # their spacing, over half the rate
    TABLE_SIZE = SPACING + 1

cdef enum:  # columns
    RANGE = 0
    LARGEST_STEP = 1
    SD = 2
    KURTOSIS = 3
    NLEO = 4
    MEAN_STEP = 5
    ENTROPY = 6
    BURG_POWER = 7
    WIDTH = 8


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=WIDTH, table_size=TABLE_SIZE):
        return False
    if s.in_width != 1 or s.window_size < SHORTEST_WINDOW:
        return False
    if s.options[SKIPS_BURG] > 1:
        return False
    reserve_each_window(s, work_size=s.window_size)
    return True


# device: inline
cdef inline lanes fit_burg(lanes* forward, lanes* backward, int n, lanes* reflections) noexcept nogil:
    """Burg's reflection coefficients for `forward`, which has no mean and is used up. Returns the error's variance.

    `forward` and `backward` become the errors of predicting each way. The pass that raises their order
    also takes the two sums from which the next coefficient comes."""
    cdef lanes error = product(forward, forward, n)
    cdef lanes floor = 1e-6 * error  # rounding is all that is left to model below this
    cdef lanes energy = splat(0.0), cross = splat(0.0)
    cdef lanes reflection, ahead, behind
    cdef int order, k
    for k in range(n - 1):
        backward[k] = forward[k]
        cross += forward[k + 1] * forward[k]
        energy += forward[k + 1] * forward[k + 1] + forward[k] * forward[k]
    error = error / <float>n
    for order in range(BURG_ORDER):
        reflection = ratio(-2.0 * cross, energy + floor)
        reflections[order] = reflection
        error *= 1.0 - reflection * reflection
        forward += 1
        energy = cross = splat(0.0)
        behind = backward[0] + reflection * forward[0]
        for k in range(1, n - order - 1):
            ahead = forward[k] + reflection * backward[k]
            cross += ahead * behind
            energy += ahead * ahead + behind * behind
            backward[k - 1] = behind
            behind = backward[k] + reflection * forward[k]
            forward[k] = ahead
    return error


# device: hot
cdef inline lanes burg_power(lanes* centred, lanes* work, int n, const float* table) noexcept nogil:
    """Band power of the Burg model, whose spectrum is error / |A(ω)|². Uses up `centred`.

    A is built at each frequency straight from the reflections, order by order, as
    A ← A + reflection · e^(iω·order) · conj(A). Summing its polynomial would cancel badly in float32."""
    cdef lanes reflections[BURG_ORDER]
    cdef lanes error = fit_burg(centred, work, n, reflections)
    cdef lanes total = splat(0.0)
    cdef lanes re, im, turned_re
    cdef const float* turn
    cdef float cosine, sine, next_cosine
    cdef int point, order
    for point in range(BURG_POINTS):
        turn = table + TURNS + 2 * point
        re, im = splat(1.0), splat(0.0)
        cosine, sine = turn[RE], turn[IM]
        for order in range(BURG_ORDER):
            turned_re = cosine * re + sine * im
            im = im + reflections[order] * (sine * re - cosine * im)
            re = re + reflections[order] * turned_re
            next_cosine = cosine * turn[RE] - sine * turn[IM]
            sine = sine * turn[RE] + cosine * turn[IM]
            cosine = next_cosine
        total += ratio(error, re * re + im * im)
    return total * table[SPACING]


# device: hot
cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    cdef int n = s.window_size
    cdef Moments shape = moments(x, n)
    cdef lanes largest_step = splat(0.0), length = splat(0.0), energy = splat(0.0)
    cdef lanes low, change
    cdef int k
    for k in range(1, n):
        change = magnitude(x[k] - x[k - 1])
        largest_step = greater(change, largest_step)
        length += change
    for k in range(3, n):
        energy += x[k] * x[k - 3] - x[k - 1] * x[k - 2]
    out[RANGE] = span(x, n, &low)
    out[LARGEST_STEP] = largest_step
    out[SD] = root(shape.variance)
    out[KURTOSIS] = shape.kurtosis
    out[NLEO] = energy / <float>(n - 3)
    out[MEAN_STEP] = length / <float>(n - 1)
    out[ENTROPY] = shannon(x, n, ENTROPY_BINS, work)
    out[BURG_POWER] = splat(0.0)
    if not s.options[SKIPS_BURG]:
        for k in range(n):
            x[k] -= shape.mean
        out[BURG_POWER] = burg_power(x, work, n, s.table)


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
