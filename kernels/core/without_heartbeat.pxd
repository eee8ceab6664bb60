# The EEG at 256 Hz, less the heartbeats that show in it. It needs no ECG lead.
#
# A beat shows as a narrow spike. Where such spikes keep coming at a heart's pace, a template of the whole beat, with
# its P and T waves, is learnt from them and taken off at each. A beat that a burst hides stays, and does no harm there.
# Until the spikes are regular nothing is taken off, so clean EEG passes bit for bit.
#
# A window is a block and the samples after it: a beat is found before its template starts. The block's candidates for
# a peak are the BLOCK samples from BEFORE_PEAK on.
from core.lanes cimport *
from core.extremes cimport extremes
from core.maths cimport *
from core.octets cimport *
from core.stage cimport *

cdef enum:  # all in samples
    BLOCK = 32
    TEMPLATE = 128
    BEFORE_PEAK = 36  # of the template
    FLANK = 5  # a spike is measured against the signal so far to either side
    RIVALS = 12  # and it must be the highest so far to either side
    SPIKES = 56  # BLOCK + 2 · RIVALS
    THREES = 66  # SPIKES + 2 · FLANK sums of three samples
    WINDOW = 86  # BEFORE_PEAK + BLOCK + RIVALS + FLANK + 1
    SHORTEST_INTERVAL = 64  # 240 beats a minute
    LONGEST_INTERVAL = 240  # 64 beats a minute
    FORGOTTEN = 0x8000  # the time since a beat is counted no further

cdef enum:
    BEATS = 3  # the most whose templates reach into one block

cdef struct Table:
    float spike_ratio  # a spike is this many times the RMS of the spike measure around it
    float least_spike_uv  # however quiet it is around
    float beat_rate  # the share of the way that the height, the regularity and the sign go with each beat
    float template_rate  # likewise for the template, once the first beats have been averaged
    float jitter  # an interval within this share of the one before is regular
    float engaging_regularity  # above this it starts to take beats off
    float releasing_regularity  # and at this it stops
    float most_swing  # a beat's gain lies within this of 1

cdef struct Beat:
    int start  # of its template, from the block's first sample
    float fraction  # of a sample, by which it starts sooner than that
    float gain  # 0 in a free place

cdef struct State:
    float shape[TEMPLATE + 1]
    Beat beats[BEATS]
    int newest
    int since_peak  # from the last beat to the block's first candidate
    int interval  # between the last two
    float usual_spike  # of all that stand alone; much smaller ones are no beats
    float lean  # above 0 if spikes mostly point the way that `points_down` says
    bint points_down
    float height  # the recent mean of the beats' spike measure
    float regularity  # the recent share of regular intervals
    float learnt  # beats that the template has seen
    float baseline  # the recent mean of what is left
    float rest_power  # and its power about that
    bint is_engaged

cdef struct Work:
    float spikes[SPIKES]
    float rest[BLOCK]
    float threes[THREES]


cdef inline bint prepare(Stage* s) noexcept nogil:
    if s.port_count != 1 or s.width != 1:
        return False
    if not reads(s, port=0, width=1, window_size=WINDOW):
        return False
    if s.hop != BLOCK or s.gives != BLOCK:
        return False
    if s.table_size != words_in(sizeof(Table)):
        return False
    s.state_size = words_in(sizeof(State))
    s.scratch_size = words_in(sizeof(Work))
    return True


# device: inline
cdef inline void sum_threes(float* threes, const float* x, int octets) noexcept nogil:
    cdef Octet first, second
    cdef lanes sums[OCTET]
    cdef const float* at
    cdef int octet, part, k
    for octet in range(octets):  # device: rolled
        at = x + 1
        second, first = take_second_octet(&at), take_octet(&x)
        for part in range(PARTS):
            sums[part] = plus(part_of(first, part), part_of(second, part))
        for part in range(PARTS):  # with one lane, all third samples but the last are at hand
            sums[part] = plus(sums[part], part_of(second, part + 1) if LANES == 1 and part < OCTET - 1
                              else load(x - OCTET + 2 + part * LANES))
        put_octet(&threes, sums)
    for k in range(THREES % OCTET):
        threes[k] = x[k] + x[k + 1] + x[k + 2]


# device: hot
cdef inline void measure_spikes(Work* work, const float* x, float sign, int kept) noexcept nogil:
    """How far the mean of three samples stands above those of its flanks. The first `kept` are the last of the block
    before."""
    cdef const float* earlier = work.threes
    cdef const float* middle = &work.threes[FLANK]
    cdef const float* later = &work.threes[2 * FLANK]
    cdef float* spikes = &work.spikes[kept]
    cdef Octet of_earlier, of_later
    cdef lanes parts[OCTET]
    cdef int octet, part
    if not FOR_SPEED:
        for part in range(THREES):
            work.threes[part] = x[part - FLANK - 1] + x[part - FLANK] + x[part - FLANK + 1]
        for part in range(SPIKES):
            work.spikes[part] = (middle[part] - (earlier[part] + later[part]) * 0.5) * (sign / 3.0)
        return
    copy_floats(work.spikes, &work.spikes[BLOCK], kept)
    sum_threes(work.threes, x + kept - FLANK - 1, (THREES - kept) // OCTET)
    for octet in range((SPIKES - kept) // OCTET):  # device: rolled
        of_earlier, of_later = take_octet(&earlier), take_second_octet(&later)
        for part in range(PARTS):
            parts[part] = plus(part_of(of_earlier, part), part_of(of_later, part))
        of_later = take_second_octet(&middle)
        for part in range(PARTS):
            parts[part] = times(parts[part], splat(0.5))
        for part in range(PARTS):
            parts[part] = minus(part_of(of_later, part), parts[part])
        for part in range(PARTS):
            parts[part] = times(parts[part], splat(sign / 3.0))
        put_octet(&spikes, parts)


cdef inline void follow_sign(State* state, const Table* table, float low, float high) noexcept nogil:
    """From the extremes of a spike and its rivals. When the sign turns, all that was learnt is of no use."""
    cdef float agreement = ratio_of(high + low, high - low)
    state.lean += table.beat_rate * (agreement - state.lean)
    if state.lean < -0.1:
        state.points_down = not state.points_down
        state.lean = -state.lean
        state.height = state.regularity = state.learnt = 0.0
        state.is_engaged = False
        fill(state.shape, TEMPLATE + 1, 0.0)


cdef inline bint stands_alone(const Table* table, const float* spikes, int peak) noexcept nogil:
    """Whether a candidate is far higher than the spike measure beyond its rivals. In a burst, none is."""
    cdef int after = peak + 2 * RIVALS + 1
    cdef float energy = energy_of(spikes, peak) + energy_of(spikes + after, SPIKES - after)
    cdef float height = spikes[RIVALS + peak]
    return height * height * <float>(SPIKES - 2 * RIVALS - 1) > table.spike_ratio * table.spike_ratio * energy


cdef inline int candidate_of(const float* spikes, float height) noexcept nogil:
    """The first candidate that has this height, as one of them must."""
    cdef int candidate = 0
    while spikes[RIVALS + candidate] != height:
        candidate += 1
    return candidate


cdef inline bint notice_spike(State* state, const Table* table, const float* spikes, float height) noexcept nogil:
    """Whether the candidate of this height, up or down, is a spike. If so, the usual spike and the sign follow it."""
    cdef float size = fabsf(height)
    cdef float low, high
    cdef int candidate
    if not size > greater_of(table.least_spike_uv, 0.6 * state.usual_spike):
        return False
    candidate = candidate_of(spikes, height)
    if not stands_alone(table, spikes, candidate):
        return False
    extremes(spikes + candidate, 2 * RIVALS + 1, &low, &high)
    if height != (high if height > 0.0 else low):  # a rival outdoes it
        return False
    size = lesser_of(size, 2.0 * state.usual_spike + table.least_spike_uv)  # a huge one must not shut out the beats
    state.usual_spike += 0.2 * (size - state.usual_spike)
    follow_sign(state, table, low, high)
    return True


# device: inline
cdef inline bint has_a_gap(const float* spikes) noexcept nogil:
    """A missing sample spoils three spikes in a row, or the first or the last."""
    cdef float total = spikes[SPIKES - 1]
    cdef int k
    for k in range((SPIKES + 2) // 3):  # device: by fours
        total += spikes[3 * k]
    return is_missing(total)


cdef inline int find_peak(State* state, const Table* table, const float* spikes) noexcept nogil:
    """The candidate of this block that is a beat's peak, or −1."""
    cdef bint pointed_down = state.points_down
    cdef float low, high, extreme, highest_rival
    cdef int peak
    if has_a_gap(spikes) if FOR_SPEED else is_missing(energy_of(spikes, SPIKES)):
        return -1
    if state.since_peak > LONGEST_INTERVAL:  # the beats may have become smaller
        state.usual_spike *= 0.995
    extremes(spikes + RIVALS, BLOCK, &low, &high)
    # Until it has engaged, a deeper trough may show that the sign is wrong.
    extreme = high if high > -low or state.is_engaged else low
    if not notice_spike(state, table, spikes, extreme):
        return -1
    if state.points_down != pointed_down:  # this block was measured with the old sign
        return -1
    # Beats are aligned on the highest candidate, even where a trough is somewhat deeper.
    if not high > 0.6 * fabsf(extreme):
        return -1
    peak = candidate_of(spikes, high)
    extremes(spikes + peak, 2 * RIVALS + 1, &low, &highest_rival)
    if highest_rival != high:
        return -1
    return peak if state.since_peak + peak >= SHORTEST_INTERVAL else -1


cdef inline void add_beat(State* state, const Table* table, const float* around, int peak) noexcept nogil:
    """Judge the pace by a new beat, and start its template if the beats are, or may be becoming, a heart's.

    `around` has the spike measure before the peak, at it and after it."""
    cdef float before = around[0], height = around[1], after = around[2]
    cdef int interval = state.since_peak + peak
    cdef bint is_regular = False
    cdef bint is_too_small = state.is_engaged and height < 0.5 * state.height  # by chance, once beats have gone
    cdef Beat* beat
    cdef float needed_regularity, offset
    if is_too_small:
        state.regularity -= table.beat_rate * state.regularity
    elif interval <= LONGEST_INTERVAL:  # a longer one says nothing: beats may have been hidden
        is_regular = fabsf(<float>(interval - state.interval)) <= table.jitter * <float>state.interval
        state.regularity += table.beat_rate * ((1.0 if is_regular else 0.0) - state.regularity)
        state.interval = interval
    state.since_peak = -peak
    needed_regularity = table.releasing_regularity if state.is_engaged else table.engaging_regularity
    state.is_engaged = state.regularity > needed_regularity
    if is_too_small or not (is_regular or state.is_engaged):
        return
    state.learnt = lesser_of(state.learnt + 1.0, 1000.0)
    state.height += greater_of(table.beat_rate, 1.0 / state.learnt) * (height - state.height)
    state.newest = (state.newest + 1) % BEATS
    beat = &state.beats[state.newest]
    beat.gain = lesser_of(greater_of(ratio_of(height, state.height), 1.0 - table.most_swing), 1.0 + table.most_swing)
    # The top of a parabola through three values places the peak between two samples.
    offset = ratio_of(0.5 * (after - before), 2.0 * height - before - after)
    beat.start = peak + 1 if offset > 0.0 else peak
    beat.fraction = 1.0 - offset if offset > 0.0 else -offset


# device: hot
cdef inline void subtract(const State* state, const Beat* beat, float* rest) noexcept nogil:
    cdef float early = beat.gain * (1.0 - beat.fraction)
    cdef float late = beat.gain * beat.fraction
    cdef int start = beat.start
    cdef int k
    for k in range(larger(0, start), smaller(BLOCK, start + TEMPLATE)):  # device: by fours
        rest[k] -= early * state.shape[k - start] + late * state.shape[k - start + 1]


# device: hot
cdef inline void teach(State* state, const Beat* beat, const float* errors, float rate) noexcept nogil:
    cdef int start = beat.start
    cdef int first = larger(0, start)
    cdef int end = smaller(BLOCK, start + TEMPLATE)
    cdef float early = rate * (1.0 - beat.fraction)
    cdef float late = rate * beat.fraction
    cdef int k
    if first >= end:
        return
    state.shape[first - start] += early * errors[first]
    for k in range(first + 1, end):  # device: by fours
        state.shape[k - start] = (state.shape[k - start] + early * errors[k]) + late * errors[k - 1]
    state.shape[end - start] += late * errors[end - 1]


# device: hot
cdef inline void learn(State* state, const Table* table, const float* unread, float* rest) noexcept nogil:
    """From what is left, which it puts in `rest` about its baseline.

    The more EEG there is beside the beats, the less they teach."""
    cdef float total = 0.0, baseline = state.baseline
    cdef float rate
    cdef float centred[OCTET]
    cdef float* unwritten = rest
    cdef Octet values
    cdef int octet, k
    for octet in range(BLOCK // OCTET):  # device: rolled
        values = take_octet(&unread)
        for k in range(OCTET):  # device: unrolled
            centred[k] = value_of(values, k) - baseline
            total += centred[k]
        put_octet(&unwritten, <lanes*>centred)
    if is_missing(total):
        return
    state.baseline += 0.25 * total / <float>BLOCK
    state.rest_power += 0.25 * (energy_of(rest, BLOCK) / <float>BLOCK - state.rest_power)
    rate = greater_of(table.template_rate, 1.0 / (state.learnt + 2.0))
    rate *= lesser_of(1.0, ratio_of(0.1 * state.height * state.height, state.rest_power))
    for k in range(BEATS):
        if state.beats[k].gain > 0.0:
            teach(state, &state.beats[k], rest, rate)


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef const Table* table = <const Table*>s.table
    cdef Work* work = <Work*>s.scratch
    cdef const float* x
    cdef const float* rest
    cdef float* out
    cdef Beat* beat
    cdef float sign = 0.0, last_sign
    cdef int window, peak, index
    for window in range(s.window_count):
        x = s.inputs[0] + window * BLOCK
        out = s.out + window * BLOCK
        last_sign, sign = sign, -1.0 if state.points_down else 1.0
        measure_spikes(work, x + BEFORE_PEAK - RIVALS, sign, SPIKES - BLOCK if sign == last_sign else 0)
        peak = find_peak(state, table, work.spikes)
        if peak >= 0:
            add_beat(state, table, &work.spikes[RIVALS + peak - 1], peak)
        state.since_peak = smaller(state.since_peak + BLOCK, FORGOTTEN)

        rest = x
        for index in range(BEATS):
            if state.beats[index].gain > 0.0:
                if rest == x:
                    copy_floats(work.rest, x, BLOCK)
                    rest = work.rest
                subtract(state, &state.beats[index], work.rest)
        copy_floats(out, rest if state.is_engaged else x, BLOCK)
        learn(state, table, rest, work.rest)
        for index in range(BEATS):
            beat = &state.beats[index]
            beat.start = larger(beat.start - BLOCK, -TEMPLATE)
            if beat.start == -TEMPLATE:
                beat.gain = 0.0
    return s.window_count * BLOCK
