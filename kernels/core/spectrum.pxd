# Welch's spectrum: the power in bins 1 to `width`, averaged over several windows.
#
# Windows with a gap are left out, and the frame is NaN unless a third of them are whole.
# Table: the FFT's. State: each bin's sum, then the Counts.
from core.lanes cimport *
from core.fourier cimport bin_count, fft_table_size, is_fft_size, power_spectrum
from core.maths cimport groups, is_known, smaller
from core.stage cimport *

cdef enum:  # options
    WINDOWS_IN_FRAME = 0

cdef struct Counts:  # of the windows since the last frame
    float seen
    float whole


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=s.width, table_size=fft_table_size(s.window_size)):
        return False
    if s.in_width != 1 or not is_fft_size(s.window_size):
        return False
    if s.width > s.window_size // 2:
        return False
    if s.options[WINDOWS_IN_FRAME] < 1:
        return False
    s.state_size = s.width + words_in(sizeof(Counts))
    s.scratch_size = 2 * s.window_size + bin_count(s.window_size)  # the window, the FFT's work, the power
    return True


# device: hot
cdef inline void close_frame(float* sums, Counts* counts, int width, float* out) noexcept nogil:
    cdef float divisor = counts.whole if 3.0 * counts.whole >= counts.seen else NAN
    cdef int k
    for k in range(width):  # device: rolled
        out[k] = sums[k] / divisor
        sums[k] = 0.0
    counts.seen = counts.whole = 0.0


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef int n = s.window_size
    cdef lanes* power = s.scratch + 2 * n
    cdef const float* from_bin_1 = <float*>(power + 1)
    cdef float* sums = s.state
    cdef Counts* counts = <Counts*>(sums + s.width)
    cdef int frames = 0
    cdef int group, lanes_used, lane, k
    for group in range(groups(s.window_count)):
        lanes_used = smaller(LANES, s.window_count - group * LANES)
        gather_windows(s.scratch, window_of(s, 0, group * LANES), s.hop, lanes_used, n)
        power_spectrum(s.scratch, n, s.table, power, s.scratch + n)
        for lane in range(lanes_used):
            if is_known(from_bin_1[lane]):  # a gap spoils every bin
                counts.whole += 1.0
                for k in range(s.width):  # device: unrolled
                    sums[k] += from_bin_1[k * LANES + lane]
            counts.seen += 1.0
            if counts.seen == <float>s.options[WINDOWS_IN_FRAME]:
                close_frame(sums, counts, s.width, s.out + frames * s.width)
                frames += 1
    return frames
