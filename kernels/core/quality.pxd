from core.lanes cimport *
from core.extremes cimport extremes
from core.maths cimport dot
from core.stage cimport *

cdef enum:  # from the least to the most certain reason to distrust a second
    USABLE = 0
    HIGH_AMPLITUDE = 1
    MUSCLE = 2
    MAINS = 3
    OVERLOAD = 4
    LEAD_OFF = 5
    MISSING = 6

cdef struct Second:
    int cells
    int verdict
    float power
    float fast_power
    float mains_power


cdef inline bint prepare_faults(Stage* s) noexcept nogil:
    """What is wrong with each second, from the raw and the notched signal, a cell at a time.

    Options: cells in a second, and the lag of the differences that bring out mains and muscle.
    Table: 1 / their power gain at 55 Hz; the limits for high amplitude and overload in µV; for
    muscle and for mains a power in µV² and a ratio to the signal's power; the most that a constant
    line varies. State: 5 words."""
    s.state_size = 5
    s.scratch_size = 2 * s.window
    return (shaped(s, 2, 1, 8) and inputs_alike(s) and s.in_width == 1 and s.option[0] >= 1
            and 1 <= s.option[1] < s.window)


cdef inline int judge_cell(const Stage* s, const float* raw, const float* clean, Second* second) noexcept nogil:
    cdef int lag = s.option[1], n = s.window - lag, k
    cdef float* fast = <float*>s.scratch
    cdef float* removed = fast + n
    cdef float low, high, power = dot(clean, clean, s.window)
    if power != power:
        return MISSING
    for k in range(n):
        fast[k] = clean[k + lag] - clean[k]
        removed[k] = (raw[k + lag] - raw[k]) - fast[k]
    second.power += power / <float>s.window
    second.fast_power += dot(fast, fast, n) * s.table[0] / <float>n
    second.mains_power += dot(removed, removed, n) * s.table[0] / <float>n
    extremes(raw, s.window, &low, &high)
    if high - low <= s.table[7]:
        return LEAD_OFF
    extremes(clean, s.window, &low, &high)
    high = high if high > -low else -low
    if high > s.table[2]:
        return OVERLOAD
    return HIGH_AMPLITUDE if high > s.table[1] else USABLE


cdef inline int run_faults(Stage* s) noexcept nogil:
    cdef Second* second = <Second*>s.state
    cdef const float* limit = s.table
    cdef float cells = <float>s.option[0]
    cdef int frames = 0, step, verdict
    for step in range(s.steps):
        verdict = judge_cell(s, window_of(s, 0, step), window_of(s, 1, step), second)
        if verdict > second.verdict:
            second.verdict = verdict
        second.cells += 1
        if second.cells == s.option[0]:
            verdict = USABLE
            if second.mains_power > limit[5] * cells and second.mains_power > limit[6] * second.power:
                verdict = MAINS
            elif second.fast_power > limit[3] * cells and second.fast_power > limit[4] * second.power:
                verdict = MUSCLE
            s.out[frames] = <float>(verdict if verdict > second.verdict else second.verdict)
            frames += 1
            memset(second, 0, sizeof(Second))
    return frames


cdef inline bint prepare_quality(Stage* s) noexcept nogil:
    """The faults of each second, with high amplitude kept only where it lasts (window + 1) / 2 s."""
    return shaped(s, 1, 1, 0) and s.in_width == 1 and s.window % 2 == 1


cdef inline int run_quality(Stage* s) noexcept nogil:
    cdef int middle = s.window // 2, step, k, run, longest
    cdef const float* x
    for step in range(s.steps):
        x = window_of(s, 0, step)
        run = longest = 0
        for k in range(s.window):
            run = run + 1 if x[k] == <float>HIGH_AMPLITUDE or x[k] == <float>OVERLOAD else 0
            longest = run if run > longest else longest
        s.out[step] = x[middle]
        if x[middle] == <float>HIGH_AMPLITUDE and longest <= middle:
            s.out[step] = <float>USABLE
    return s.steps


cdef inline bint prepare_gate(Stage* s) noexcept nogil:
    """Passes the first input, or NaN where more than option 0 values of the second reach a level."""
    return (s.port_count == 2 and s.width == s.in_width and s.window == s.hop and s.gives == s.hop
            and width_of(s, 1) == 1 and s.table_size == 1)


cdef inline int run_gate(Stage* s) noexcept nogil:
    cdef int n = s.hop * s.width, step, k, spoilt
    cdef const float* x
    for step in range(s.steps):
        x = window_of(s, 1, step)
        spoilt = 0
        for k in range(s.ports[1].window):
            spoilt += not x[k] < s.table[0]
        x = window_of(s, 0, step)
        for k in range(n):
            s.out[step * n + k] = NAN if spoilt > s.option[0] else x[k]
    return s.steps * s.hop
