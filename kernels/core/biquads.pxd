# A causal filter of order 8 or less that blocks DC. A window is an octet: eight samples.
#
# It is a sum of up to four sections of order 2, which all read the same input and so can lie in the lanes. Each has
#
#     level += level_gain · change + slope − damping · level
#     slope += slope_gain · change − stiffness · level
#
# and gives its new level. Unlike a plain biquad's, these factors are small where the poles are slow, so float32 keeps
# all their digits. The host works them out (design.parallel_sections).
#
# The input is each sample's change from the one before. So an offset never enters a float32 sum, the first sample is
# the steady state, and a gap is bridged without a jump.
from core.lanes cimport *
from core.maths cimport OCTET, copy_floats, groups, is_known, smaller
from core.octets cimport *
from core.stage cimport *

cdef enum:  # options
    ORDER = 0  # of an odd one, the last section has no slope

cdef enum:
    MOST_SECTIONS = 4

cdef struct Table:  # an octet of each, so that the lanes beyond the sections hold 0
    float level_gains[OCTET]
    float slope_gains[OCTET]
    float dampings[OCTET]
    float stiffnesses[OCTET]

cdef struct State:
    float levels[MOST_SECTIONS]
    float slopes[MOST_SECTIONS]
    float last_sample
    bint begun

cdef struct Sections:  # one in each lane
    lanes level
    lanes slope
    lanes level_gain
    lanes slope_gain
    lanes damping
    lanes stiffness


cdef inline bint prepare(Stage* s) noexcept nogil:
    if s.port_count != 1 or s.width != 1 or not reads(s, port=0, width=1, window_size=OCTET):
        return False
    if s.hop != OCTET or s.gives != OCTET or s.table_size != words_in(sizeof(Table)):
        return False
    s.state_size = words_in(sizeof(State))
    return 1 <= s.options[ORDER] <= 2 * MOST_SECTIONS


# device: inline
cdef inline void take_up(Sections* sections, const Stage* s, int count) noexcept nogil:
    cdef const State* state = <const State*>s.state
    cdef const Table* table = <const Table*>s.table
    cdef int group, lane, k
    for group in range(groups(count)):  # device: unrolled
        k = group * LANES
        if LANES > MOST_SECTIONS:
            sections[group].level = sections[group].slope = splat(0.0)
        for lane in range(smaller(LANES, MOST_SECTIONS)):
            (<float*>&sections[group].level)[lane] = state.levels[k + lane]
            (<float*>&sections[group].slope)[lane] = state.slopes[k + lane]
        sections[group].level_gain = load(&table.level_gains[k])
        sections[group].slope_gain = load(&table.slope_gains[k])
        sections[group].damping = load(&table.dampings[k])
        sections[group].stiffness = load(&table.stiffnesses[k])


# device: inline
cdef inline void put_away(State* state, const Sections* sections, int count) noexcept nogil:
    cdef int k
    for k in range(count):  # device: unrolled
        state.levels[k] = lane_of(sections[k // LANES].level, k % LANES)
        state.slopes[k] = lane_of(sections[k // LANES].slope, k % LANES)


# device: inline
cdef inline void step(Sections* own, lanes change) noexcept nogil:
    """In an order in which no result is needed at once."""
    cdef lanes drag = times(own.damping, own.level)
    cdef lanes push = times(own.level_gain, change)
    cdef lanes slope_push = times(own.slope_gain, change)
    push = plus(push, own.slope)
    cdef lanes spring = times(own.stiffness, own.level)
    cdef lanes level = plus(own.level, push)
    cdef lanes slope = plus(own.slope, slope_push)
    own.level = minus(level, drag)
    own.slope = minus(slope, spring)


# device: inline
cdef inline float stirred(float change) noexcept nogil:
    """For an octet's first change. It keeps a silent input clear of slow denormals."""
    return change + 1e-12


# device: inline
cdef inline lanes filtered(Sections* sections, lanes change, int order) noexcept nogil:
    """The next output, with one lane. It leaves out only what would add 0."""
    cdef Sections* last = sections + order // 2
    cdef lanes level, drag
    cdef int k
    if order & 1:
        drag = times(last.damping, last.level)
        level = times(last.level_gain, change)
    for k in range(order // 2):  # device: unrolled
        step(sections + k, change)
        if k == 0 and order & 1:
            level = plus(last.level, level)
    if order & 1:
        last.level = minus(level, drag)
    level = sections[0].level
    if order > 4:
        level += sections[2].level
    if order > 6:
        level += sections[1].level + sections[3].level
    elif order > 2:
        level += sections[1].level
    return level


# device: inline
cdef inline bint filter_without_gaps(Stage* s, int order) noexcept nogil:
    """With all in registers. If there was a gap after all, it says so and leaves the state as it was."""
    cdef State* state = <State*>s.state
    cdef Sections sections[MOST_SECTIONS]
    cdef lanes values[OCTET]
    cdef const float* x = s.inputs[0]
    cdef float* out = s.out
    cdef lanes sample, last = splat(state.last_sample)
    cdef int at_once = OCTET if order <= 4 else 4 if order <= 6 else 2  # as many samples as there are registers for
    cdef int window, batch, k
    take_up(sections, s, (order + 1) // 2)
    for window in range(s.window_count):
        for batch in range(OCTET // at_once):  # device: unrolled
            for k in range(at_once):  # device: unrolled
                values[k] = load(x + k)
            for k in range(at_once):  # device: unrolled
                sample = values[k]
                values[k], last = minus(sample, last), sample
            if batch == 0:
                values[0] = splat(stirred(lane_of(values[0], 0)))
            for k in range(at_once):  # device: unrolled
                values[k] = filtered(sections, values[k], order)
            if at_once == OCTET:
                put_octet(&out, values)
            else:
                for k in range(at_once):  # device: unrolled
                    store(out + k, values[k])
                out += at_once
            x += at_once
    if not any_lane(known(sections[0].level)):
        return False
    put_away(state, sections, (order + 1) // 2)
    return True


# device: hot
cdef inline bint filter_in_registers(Stage* s) noexcept nogil:
    """With the order a constant, the compiler unrolls it all. The table is 0 beyond the true order."""
    cdef int order = s.options[ORDER]
    if order <= 2:
        return filter_without_gaps(s, 2)
    if order <= 4:
        return filter_without_gaps(s, 4)
    if order == 5:
        return filter_without_gaps(s, 5)
    if order == 6:
        return filter_without_gaps(s, 6)
    return filter_without_gaps(s, 7) if order == 7 else filter_without_gaps(s, 8)


# device: inline
cdef inline lanes sum_fours(const float* fours) noexcept nogil:
    """Of the sections' levels, for a sample in each lane."""
    cdef lanes levels[MOST_SECTIONS]
    gather(levels, fours, MOST_SECTIONS, LANES, MOST_SECTIONS)
    return (levels[0] + levels[2]) + (levels[1] + levels[3])


# device: hot
cdef inline void filter_over_gaps(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef int count = (s.options[ORDER] + 1) // 2 if LANES == 1 else MOST_SECTIONS
    cdef Sections sections[MOST_SECTIONS]
    cdef float opening[OCTET + 1]  # the last sample of the call before, then the first octet
    cdef float changes[OCTET]
    cdef float levels[OCTET * MOST_SECTIONS + OCTET]  # by sample, and within that by section
    cdef lanes change, output
    cdef const float* x = &opening[1]
    cdef int window, part, group, k
    opening[0] = state.last_sample if state.begun else NAN
    copy_floats(&opening[1], s.inputs[0], OCTET)
    fill(levels, OCTET * MOST_SECTIONS, 0.0)
    take_up(sections, s, count)
    for window in range(s.window_count):
        for part in range(OCTET // LANES):
            change = load(x + part * LANES) - load(x + part * LANES - 1)
            store(&changes[part * LANES], pick(known(change), change, splat(0.0)))
        changes[0] = stirred(changes[0])
        for k in range(OCTET):  # device: rolled
            for group in range(groups(count)):  # device: rolled
                step(&sections[group], splat(changes[k]))
                store(&levels[MOST_SECTIONS * k + group * LANES], sections[group].level)
        for part in range(OCTET // LANES):
            k = part * LANES
            output = sum_fours(&levels[MOST_SECTIONS * k])
            store(s.out + OCTET * window + k, pick(known(load(x + k)), output, splat(NAN)))
        x = s.inputs[0] + OCTET * (window + 1)
    put_away(state, sections, count)


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    if not (HAS_OCTET_REGISTERS and state.begun and is_known(state.last_sample) and filter_in_registers(s)):
        filter_over_gaps(s)
    state.last_sample = s.inputs[0][OCTET * s.window_count - 1]
    state.begun = True
    return OCTET * s.window_count
