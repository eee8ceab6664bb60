# From a level or a probability to decisions: 1, 0, or NaN where nothing is known.
from core.lanes cimport *
from core.maths cimport smaller
from core.stage cimport *

cdef struct Floor:
    int slot
    int slots_used
    int steps
    float older  # least of the finished slots
    float current


cdef inline bint prepare_above_floor(Stage* s) noexcept nogil:
    """x less its least value over the last option 0 slots of option 1 steps, but by no more than
    the bound in the table. State: 5 words and a float for each slot."""
    s.state_size = 5 + s.option[0]
    return shaped(s, 1, 1, 1) and reads(s, 0, 1, 1) and s.option[0] >= 1 and s.option[1] >= 1


cdef inline int run_above_floor(Stage* s) noexcept nogil:
    cdef Floor* f = <Floor*>s.state
    cdef float* ring = s.state + 5
    cdef float x
    cdef int step, k
    for step in range(s.steps):
        if f.steps == 0:
            f.older = f.current = s.table[0]
            for k in range(f.slots_used):
                f.older = ring[k] if ring[k] < f.older else f.older
        x = s.inputs[0][step * s.hop]
        f.current = x if x < f.current else f.current
        s.out[step] = x - (f.current if f.current < f.older else f.older)
        f.steps += 1
        if f.steps == s.option[1]:
            ring[f.slot] = f.current
            f.steps, f.slot = 0, (f.slot + 1) % s.option[0]
            f.slots_used = smaller(f.slots_used + 1, s.option[0])
    return s.steps


cdef inline bint prepare_threshold(Stage* s) noexcept nogil:
    """1 where a value is above the level in the table; with option 0, where it is not. No state."""
    return shaped(s, 1, s.in_width, 1) and s.window == 1 and s.hop == 1 and s.option[0] <= 1


cdef inline int run_threshold(Stage* s) noexcept nogil:
    cdef lanes above = splat(<float>(1 - s.option[0])), x
    cdef int group
    for group in range(groups(s.steps * s.width)):
        x = load(s.inputs[0] + group * LANES)
        store(s.out + group * LANES, pick(known(x), pick(less(splat(s.table[0]), x), above, 1.0 - above), x))
    return s.steps


cdef inline bint prepare_lasting(Stage* s) noexcept nogil:
    """Drops runs of 1 that are shorter than the window. State: the run so far. Delay: the window."""
    s.state_size = 1
    return shaped(s, 1, 1, 0) and s.in_width == 1 and s.hop == 1


cdef inline int run_lasting(Stage* s) noexcept nogil:
    cdef int* behind = <int*>s.state
    cdef const float* x
    cdef int step, ahead
    for step in range(s.steps):
        x = s.inputs[0] + step
        ahead = 0
        while behind[0] + ahead < s.window and x[ahead] == 1.0:
            ahead += 1
        s.out[step] = 0.0 if x[0] == 1.0 and behind[0] + ahead < s.window else x[0]
        behind[0] = smaller(behind[0] + 1, s.window) if x[0] == 1.0 else 0
    return s.steps


cdef inline bint prepare_winner(Stage* s) noexcept nogil:
    """The index of the largest column, or if the output is as wide as the input, a 1 in its place."""
    return (shaped(s, 1, s.width, 0) and s.window == 1 and (s.width == 1 or s.width == s.in_width)
            and reserve_window(s, 0))


cdef inline void winner_of(const Stage* s, lanes* x, lanes* result, lanes* work) noexcept nogil:
    cdef lanes best = x[0], index = splat(0.0)
    cdef int k
    for k in range(1, s.in_width):
        index = pick(less(best, x[k]), splat(<float>k), index)
        best = greater(x[k], best)
    result[0] = index
    if s.width > 1:
        for k in range(s.width):
            result[k] = pick(less(magnitude(index - <float>k), splat(0.5)), splat(1.0), splat(0.0))


cdef inline int run_winner(Stage* s) noexcept nogil:
    return each_window(s, winner_of)


cdef inline bint prepare_above_background(Stage* s) noexcept nogil:
    """A probability less its running mean outside events, which raises the threshold under a
    lasting artefact. Table: the threshold and the mean's rate. State: the mean."""
    s.state_size = 1
    return shaped(s, 1, 1, 2) and reads(s, 0, 1, 1)


cdef inline int run_above_background(Stage* s) noexcept nogil:
    cdef float excess
    cdef int step
    for step in range(s.steps):
        excess = s.inputs[0][step * s.hop] - s.state[0]
        s.out[step] = excess
        if excess <= s.table[0]:
            s.state[0] += s.table[1] * excess
    return s.steps
