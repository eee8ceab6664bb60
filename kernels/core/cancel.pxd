# The EEG less what a normalised block LMS filter predicts of it from the ECG.
#
# Where the ECG is missing the EEG passes unchanged, and where either is, the filter does not learn.
# State: the weights, then the ECG's held energy.
from core.lanes cimport *
from core.maths cimport dot, energy_of, greater_of, is_missing, ratio_of
from core.stage cimport *

cdef enum:  # inputs
    EEG = 0
    ECG = 1

cdef enum:  # options
    TAPS = 0

cdef enum:  # table
    STEP_SIZE = 0
    TABLE_SIZE = 1


cdef inline bint prepare(Stage* s) noexcept nogil:
    cdef int taps = s.options[TAPS]
    if s.port_count != 2 or s.width != 1:
        return False
    if taps < 1:
        return False
    if not reads(s, port=EEG, width=1, window_size=s.gives):
        return False
    if not reads(s, port=ECG, width=1, window_size=s.gives + taps - 1):
        return False
    if s.table_size != TABLE_SIZE:
        return False
    s.state_size = taps + 1
    return True


cdef inline int run(Stage* s) noexcept nogil:
    cdef int taps = s.options[TAPS]
    cdef int n = s.gives
    cdef float* weights = s.state
    cdef float* held_energy = weights + taps  # falls slowly, so that a block between beats causes no leap
    cdef const float* ecg
    cdef float* out
    cdef float energy, weight, gain
    cdef int window, tap, k
    for window in range(s.window_count):
        ecg = window_of(s, ECG, window)
        out = s.out + window * n
        memmove(out, window_of(s, EEG, window), <size_t>(WORD_BYTES * n))
        energy = energy_of(ecg, n + taps - 1)
        if is_missing(energy):
            continue
        for tap in range(taps):
            weight = weights[tap]
            for k in range(n):
                out[k] -= weight * ecg[k + tap]
        if energy_of(out, n) < INFINITY:  # false too if the EEG has a gap
            held_energy[0] = greater_of(energy, 0.9 * held_energy[0])
            gain = ratio_of(s.table[STEP_SIZE], held_energy[0])
            for tap in range(taps):
                weights[tap] += gain * dot(out, ecg + tap, n)
    return s.window_count * n
