# Five of the features that Stevenson's grader takes from an epoch. No state.
from core.lanes cimport *
from core.maths cimport dot, larger, ratio_of, zero_or_nan
from core.modulation cimport AMPLITUDE, FREQUENCY, MODULATION_WIDTH
from core.powers cimport MEAN, MEAN_CUBE, MEAN_FOURTH, MEAN_SQUARE, POWERS_WIDTH
from core.stage cimport *
from core.waveform cimport centre_column

cdef enum:  # inputs
    MODULATION = 0
    SPECTRUM = 1  # one frame, the epoch's mean
    POWERS = 2  # likewise
    BURSTS = 3
    INPUTS = 4

cdef enum:  # options
    DELTA_BINS = 0  # how many of the spectrum's first bins are delta

cdef enum:  # table
    BURSTS_PERIOD_S = 0
    TABLE_SIZE = 1

cdef enum:  # columns
    COVARIANCE = 0  # of amplitude and frequency
    DELTA_SHARE = 1
    SKEWNESS = 2  # of the EEG
    KURTOSIS = 3
    LONGEST_INTERVAL_S = 4  # between bursts
    WIDTH = 5


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=INPUTS, width=WIDTH, table_size=TABLE_SIZE):
        return False
    if s.in_width != MODULATION_WIDTH:
        return False
    if s.options[DELTA_BINS] > width_of(s, SPECTRUM):
        return False
    if width_of(s, POWERS) != POWERS_WIDTH:
        return False
    if width_of(s, BURSTS) != 1:
        return False
    s.scratch_size = 2 * s.window_size
    return True


cdef inline float covariance(const float* modulation, int n, float* work) noexcept nogil:
    """NaN unless more than half of the frames are there."""
    cdef float* amplitude = work
    cdef float* frequency = work + n
    cdef int count = centre_column(modulation + AMPLITUDE, n, MODULATION_WIDTH, amplitude)
    centre_column(modulation + FREQUENCY, n, MODULATION_WIDTH, frequency)
    if 2 * count <= n:
        return NAN
    return dot(amplitude, frequency, n) / <float>(count - 1)


cdef inline float delta_share(const float* spectrum, int bins, int delta_bins) noexcept nogil:
    cdef float delta = 0.0, total = 0.0
    cdef int k
    for k in range(bins):
        total += spectrum[k]
        if k < delta_bins:
            delta = total
    return ratio_of(delta, total) + zero_or_nan(total)


cdef inline void skewness_and_kurtosis(const float* powers, float* out) noexcept nogil:
    """From the central moments, which follow from the means of the plain powers."""
    cdef float mean = powers[MEAN]
    cdef float square = powers[MEAN_SQUARE]
    cdef float cube = powers[MEAN_CUBE]
    cdef float second = square - mean * mean
    cdef float third = cube - mean * (3.0 * square - 2.0 * mean * mean)
    cdef float fourth = powers[MEAN_FOURTH] - mean * (4.0 * cube - mean * (6.0 * square - 3.0 * mean * mean))
    out[SKEWNESS] = ratio_of(third, second * sqrtf(fabsf(second))) + zero_or_nan(mean)
    out[KURTOSIS] = ratio_of(fourth, second * second) + zero_or_nan(mean)


cdef inline int longest_interval(const float* bursts, int n) noexcept nogil:
    """The most frames of 0 in a row."""
    cdef int length = 0, longest = 0
    cdef int k
    for k in range(n):
        length = length + 1 if bursts[k] == 0.0 else 0
        longest = larger(length, longest)
    return longest


cdef inline int run(Stage* s) noexcept nogil:
    cdef float* out
    cdef int window, longest
    for window in range(s.window_count):
        out = s.out + WIDTH * window
        out[COVARIANCE] = covariance(window_of(s, MODULATION, window), s.window_size, <float*>s.scratch)
        out[DELTA_SHARE] = delta_share(window_of(s, SPECTRUM, window), width_of(s, SPECTRUM), s.options[DELTA_BINS])
        skewness_and_kurtosis(window_of(s, POWERS, window), out)
        longest = longest_interval(window_of(s, BURSTS, window), s.ports[BURSTS].window_size)
        out[LONGEST_INTERVAL_S] = <float>longest * s.table[BURSTS_PERIOD_S]
    return s.window_count
