# What is wrong with each second, from the raw signal and the clean one, which has no mains.
#
# A window is a cell, a part of a second, so that the buffers stay short. Differences between samples
# bring out fast activity: that of the clean signal is muscle, and that which cleaning removed is mains.
from core.lanes cimport *
from core.extremes cimport extremes
from core.fault cimport HIGH_AMPLITUDE, LEAD_OFF, MAINS, MISSING, MUSCLE, OVERLOAD, USABLE
from core.maths cimport *
from core.stage cimport *

cdef enum:  # inputs
    RAW = 0
    CLEAN = 1

cdef enum:  # options
    CELLS_IN_SECOND = 0
    LAG = 1  # of the differences

cdef struct Table:
    float scale  # 1 over the differences' power gain at 55 Hz
    float high_uv
    float overload_uv
    float muscle_uv2
    float muscle_ratio  # to the clean signal's power
    float mains_uv2
    float mains_ratio
    float constant_uv  # the most that a constant line varies

cdef struct Second:  # the state; the powers are sums of the cells' means
    int cells
    int fault
    float power
    float fast_power
    float mains_power


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=2, width=1, table_size=words_in(sizeof(Table))):
        return False
    if not inputs_alike(s) or s.in_width != 1:
        return False
    if s.options[CELLS_IN_SECOND] < 1:
        return False
    if not 1 <= s.options[LAG] < s.window_size:
        return False
    s.state_size = words_in(sizeof(Second))
    s.scratch_size = 2 * s.window_size
    return True


# device: inline
cdef inline void change_energies(float* energies, const float* raw, const float* clean, int n, int lag) noexcept nogil:
    """Of the clean signal's differences, and of what the raw ones have beyond those. It sums as `energy_of` does."""
    cdef const float* later_raw = raw + lag
    cdef const float* later_clean = clean + lag
    cdef float sums[2 * OCTET]
    cdef lanes fast[OCTET]
    cdef lanes removed[OCTET]
    cdef lanes changes, rest
    cdef float change, excess
    cdef int octet, part, k
    for part in range(PARTS):
        fast[part] = removed[part] = splat(0.0)
    for octet in range(n >> 3):  # device: rolled
        for part in range(PARTS):
            k = OCTET * octet + part * LANES
            changes = load(later_clean + k) - load(clean + k)
            rest = (load(later_raw + k) - load(raw + k)) - changes
            fast[part] += changes * changes
            removed[part] += rest * rest
    for part in range(PARTS):
        store(&sums[part * LANES], fast[part])
        store(&sums[OCTET + part * LANES], removed[part])
    for k in range(round_down(n, OCTET), n):  # device: rolled
        change = later_clean[k] - clean[k]
        excess = (later_raw[k] - raw[k]) - change
        sums[0] += change * change
        sums[OCTET] += excess * excess
    energies[0], energies[1] = sum_octet(sums), sum_octet(&sums[OCTET])


# device: hot
cdef inline int judge_cell(const Stage* s, const float* raw, const float* clean, Second* second) noexcept nogil:
    """Add the cell's powers to its second's, and return the fault that one cell suffices to show."""
    cdef const Table* table = <const Table*>s.table
    cdef int lag = s.options[LAG]
    cdef int n = s.window_size - lag
    cdef float energy = energy_of(clean, s.window_size)
    cdef float energies[2]
    cdef float* work = <float*>s.scratch
    cdef float low, high, peak
    cdef int k
    if is_missing(energy):
        return MISSING
    if FOR_SPEED:
        change_energies(energies, raw, clean, n, lag)
    else:
        for k in range(n):
            work[k] = clean[k + lag] - clean[k]
            work[n + k] = (raw[k + lag] - raw[k]) - work[k]
        energies[0], energies[1] = energy_of(work, n), energy_of(work + n, n)
    second.power += energy / <float>s.window_size
    second.fast_power += energies[0] * table.scale / <float>n
    second.mains_power += energies[1] * table.scale / <float>n
    # The extremes are costly, and in most cells two samples and the energy show that they cannot matter.
    if not (FOR_SPEED and fabsf(raw[0] - raw[s.window_size // 2]) > table.constant_uv):
        extremes(raw, s.window_size, &low, &high)
        if high - low <= table.constant_uv:
            return LEAD_OFF
    if FOR_SPEED and 1.01 * sqrtf(energy) + 1e-9 < lesser_of(table.high_uv, table.overload_uv):
        return USABLE
    extremes(clean, s.window_size, &low, &high)
    peak = greater_of(high, -low)
    if peak > table.overload_uv:
        return OVERLOAD
    return HIGH_AMPLITUDE if peak > table.high_uv else USABLE


# device: inline
cdef inline int judge_powers(const Second* second, const Table* table, float cells) noexcept nogil:
    if second.mains_power > table.mains_uv2 * cells and second.mains_power > table.mains_ratio * second.power:
        return MAINS
    if second.fast_power > table.muscle_uv2 * cells and second.fast_power > table.muscle_ratio * second.power:
        return MUSCLE
    return USABLE


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef Second* second = <Second*>s.state
    cdef const Table* table = <const Table*>s.table
    cdef float cells = <float>s.options[CELLS_IN_SECOND]
    cdef int frames = 0
    cdef int window, fault
    for window in range(s.window_count):
        fault = judge_cell(s, window_of(s, RAW, window), window_of(s, CLEAN, window), second)
        if fault > second.fault:
            second.fault = fault
        second.cells += 1
        if second.cells == s.options[CELLS_IN_SECOND]:
            s.out[frames] = <float>larger(judge_powers(second, table, cells), second.fault)
            frames += 1
            memset(second, 0, sizeof(Second))
    return frames
