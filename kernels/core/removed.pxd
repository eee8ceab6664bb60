# What a cleaning stage changed in each second, from its input and its output. A window is a cell, a part of a second.
from core.lanes cimport *
from core.maths cimport energy_of, is_known, is_missing, round_down
from core.stage cimport *

cdef enum:  # inputs
    BEFORE = 0
    AFTER = 1

cdef enum:  # options
    CELLS_IN_SECOND = 0

cdef enum:  # columns
    RMS_UV = 0  # of the difference, taken as 0 where either is missing
    FILLED = 1  # samples that were missing and are not now
    WIDTH = 2

cdef struct Second:
    int cells
    float energy
    float filled


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=2, width=WIDTH, table_size=0):
        return False
    if not inputs_alike(s) or s.in_width != 1:
        return False
    if s.options[CELLS_IN_SECOND] < 1:
        return False
    s.state_size = words_in(sizeof(Second))
    s.scratch_size = s.window_size
    return True


# device: hot
cdef inline void add_cell(Second* second, const float* before, const float* after, float* work, int n) noexcept nogil:
    cdef float energy
    cdef int k
    for k in range(n // LANES):
        store(work + k * LANES, load(before + k * LANES) - load(after + k * LANES))
    for k in range(round_down(n, LANES), n):
        work[k] = before[k] - after[k]
    energy = energy_of(work, n)
    if is_missing(energy):
        for k in range(n):
            if is_missing(before[k]) and is_known(after[k]):
                second.filled += 1.0
            if is_missing(work[k]):
                work[k] = 0.0
        energy = energy_of(work, n)
    second.energy += energy


cdef inline int run(Stage* s) noexcept nogil:
    cdef Second* second = <Second*>s.state
    cdef int frames = 0
    cdef int window
    for window in range(s.window_count):
        add_cell(second, window_of(s, BEFORE, window), window_of(s, AFTER, window), <float*>s.scratch, s.window_size)
        second.cells += 1
        if second.cells == s.options[CELLS_IN_SECOND]:
            s.out[frames * WIDTH + RMS_UV] = sqrtf(second.energy / (<float>second.cells * <float>s.window_size))
            s.out[frames * WIDTH + FILLED] = second.filled
            frames += 1
            memset(second, 0, sizeof(Second))
    return frames
