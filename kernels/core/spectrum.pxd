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
        gather(s.scratch, window_of(s, 0, group * LANES), s.hop, lanes_used, n)
        power_spectrum(s.scratch, n, s.table, power, s.scratch + n)
        for lane in range(lanes_used):
            if is_known(from_bin_1[lane]):  # a gap spoils every bin
                counts.whole += 1.0
                for k in range(s.width):
                    sums[k] += from_bin_1[k * LANES + lane]
            counts.seen += 1.0
            if counts.seen == <float>s.options[WINDOWS_IN_FRAME]:
                for k in range(s.width):
                    s.out[frames * s.width + k] = sums[k] / counts.whole if 3.0 * counts.whole >= counts.seen else NAN
                fill(s.state, s.width + words_in(sizeof(Counts)), 0.0)
                frames += 1
    return frames
