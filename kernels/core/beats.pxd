# R peaks after Pan and Tompkins, at 256 Hz, in cells of 1/8 s. A cell holds at most one beat.
from core.lanes cimport *
from core.stage cimport *

cdef enum:
    BEAT_CELL = 32
    INTEGRATION = 10  # samples either side: 80 ms, for a newborn's narrow complex
    REACH = 40  # a candidate is the highest within 156 ms either way
    MARGIN = 51  # REACH + INTEGRATION + 1
    AHEAD_CELLS = 16

cdef struct Rhythm:
    float signal_level
    float noise_level
    float last_height
    bint begun  # there has been a beat
    float since  # samples from the last beat to the start of this cell
    float usual  # running interval in samples; 0 until there is one
    float last_interval  # in ms, or 0 if it was not clean
    int doubts  # intervals in a row that were far from the usual one


cdef inline bint prepare_qrs(Stage* s) noexcept nogil:
    """Each cell's candidate: its integrated squared slope (0 for none) and the place of its R peak
    in samples from the cell's start. Delay: 51 samples. No state."""
    return (shaped(s, 1, 2, 0) and reads(s, 0, 1, BEAT_CELL + 2 * MARGIN)
            and reserve_window(s, 2 * s.window))


cdef inline lanes apex(const lanes* x) noexcept nogil:
    """Offset of the top of the parabola through a sample and its neighbours, within ±½."""
    cdef lanes bend = x[0] + x[0] - (x - 1)[0] - x[1]
    cdef lanes offset = pick(less(splat(1e-9), magnitude(bend)), 0.5 * (x[1] - (x - 1)[0]) / bend, splat(0.0))
    return lesser(greater(offset, splat(-0.5)), splat(0.5))


cdef inline void qrs_of(const Stage* s, lanes* x, lanes* result, lanes* slope) noexcept nogil:
    cdef lanes* energy = slope + s.window
    cdef lanes height = splat(-1.0), at = splat(0.0), rival = splat(0.0), peak = splat(-1.0), place = splat(0.0)
    cdef lanes total, apart
    cdef ints higher
    cdef int k, j
    for k in range(1, s.window - 1):
        slope[k] = (x[k + 1] - x[k - 1]) * (x[k + 1] - x[k - 1])
    for k in range(1, s.window - 3):  # seven sums of three make the 21
        slope[k] = slope[k] + slope[k + 1] + slope[k + 2]
    for k in range(MARGIN - REACH, MARGIN + BEAT_CELL + REACH):
        total = slope[k - INTEGRATION]
        for j in range(1, 7):
            total += slope[k - INTEGRATION + 3 * j]
        energy[k] = total
    for k in range(MARGIN, MARGIN + BEAT_CELL):
        at = pick(less(height, energy[k]), splat(<float>k), at)
        height = greater(energy[k], height)
    for k in range(MARGIN - REACH, MARGIN + BEAT_CELL + REACH):
        apart = magnitude(at - <float>k)
        rival = greater(pick(less(apart, splat(<float>REACH + 0.5)), energy[k], splat(0.0)), rival)
        higher = less(apart, splat(<float>INTEGRATION + 0.5)) & less(peak, magnitude(x[k]))
        peak = pick(higher, magnitude(x[k]), peak)
        place = pick(higher, <float>(k - MARGIN) + apex(x + k), place)
    result[0] = pick(less(height, rival), splat(0.0), height)
    result[1] = pick(less(height, rival), splat(0.0), place)


cdef inline int run_qrs(Stage* s) noexcept nogil:
    return each_window(s, qrs_of)


cdef inline bint prepare_beats(Stage* s) noexcept nogil:
    """For each cell: the place of its beat in samples, the clean interval that ends there in ms,
    and the clean one before it; NaN for none. State: 8 words. Delay: 2 s."""
    s.state_size = sizeof(Rhythm) // 4
    return shaped(s, 1, 3, 0) and reads(s, 0, 2, AHEAD_CELLS) and s.hop == 1


cdef inline bint is_beat(Rhythm* r, const float* x) noexcept nogil:
    """The published search back is a look ahead here: is this the best before a beat is overdue?"""
    cdef float height = x[0], gap = r.since + x[1], highest = 0.0, highest_due = 0.0, threshold
    cdef int k
    for k in range(1, AHEAD_CELLS):
        highest = x[2 * k] if x[2 * k] > highest else highest
        if r.since + <float>(k * BEAT_CELL) < 1.66 * r.usual:
            highest_due = highest
    if not r.begun or gap > 512.0:  # learn the levels, at the start and after 2 s without a beat
        r.signal_level, r.noise_level = (height if height > highest else highest), 0.0
    threshold = r.noise_level + 0.25 * (r.signal_level - r.noise_level)
    if r.begun and (gap < 51.0 or (gap < 92.0 and gap < 0.7 * r.usual and height < 0.25 * r.last_height)):
        return False  # refractory, or a T wave
    return height > threshold or (height > 0.25 * threshold and gap > 0.7 * r.usual > 0.0 and height > highest_due)


cdef inline void take_beat(Rhythm* r, const float* x, float* out) noexcept nogil:
    """An interval is clean if it is under 2 s and within 25 % of the usual one."""
    cdef float gap = r.since + x[1], previous = r.last_interval
    out[0] = x[1]
    r.last_interval = 0.0
    if r.begun and gap < 512.0:
        if fabsf(gap - r.usual) <= 0.25 * r.usual:
            r.usual += 0.25 * (gap - r.usual)
            r.doubts, r.last_interval = 0, gap * 3.90625
            out[1], out[2] = r.last_interval, (previous if previous > 0.0 else NAN)
        elif r.usual == 0.0 or r.doubts == 3:
            r.doubts, r.usual = 0, gap
        else:
            r.doubts += 1
    r.signal_level += 0.125 * ((x[0] if x[0] < 4.0 * r.signal_level else 4.0 * r.signal_level) - r.signal_level)
    r.begun, r.last_height, r.since = True, x[0], <float>BEAT_CELL - x[1]


cdef inline int run_beats(Stage* s) noexcept nogil:
    cdef Rhythm* r = <Rhythm*>s.state
    cdef const float* x
    cdef int step
    fill(s.out, 3 * s.steps, NAN)
    for step in range(s.steps):
        x = s.inputs[0] + 2 * step
        if x[0] != x[0]:
            memset(r, 0, sizeof(Rhythm))
        elif x[0] > 1.0 and is_beat(r, x):
            take_beat(r, x, s.out + 3 * step)
        else:
            if x[0] > 1.0:
                r.noise_level += 0.125 * (x[0] - r.noise_level)
            if r.since < 1024.0:
                r.since += <float>BEAT_CELL
    return s.steps
