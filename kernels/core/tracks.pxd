# What the reader sees of each second: how strong each band is, how rhythmic the signal is, and how like its own past.
#
# It takes the EEG at 256 Hz, as recorded and as the cleaners would leave it. A window is a cell of 1/8 s, with what the
# filters need on either side. Everything after the filters runs at 32 Hz. Each track is a continuous function of the
# signal, so that rounding cannot make it jump, and lies within a few units of 0, so that it would fit in a byte.
from core.lanes cimport *
from core.maths cimport *
from core.octets cimport *
from core.stage cimport *

cdef enum:  # inputs
    RECORDED = 0
    CLEANED = 1

cdef enum:
    TAPS = 32
    HALF = 16  # the filters are symmetric, so the table has half of each
    STRIDE = 8  # from 256 to 32 Hz
    CELL = 4  # samples at 32 Hz, as are the next four
    SECOND = 32
    LAGS = 64
    RHYTHM_FLOATS = 70  # with which a Rhythm starts: all but its recent samples
    FIRST_FAR_LAG = 16
    RECENT = 96  # LAGS + SECOND
    PHASES = 4  # the long past keeps one sample in so many, to save RAM
    KEPT = 8  # in a second
    PAST = 184  # 23 s of those
    FAR_SPAN = 24  # 3 s of them, which a second meets
    NEARER = 128  # where the span starts that lies 4 to 6 s back. The oldest lies 20 to 22 s back
    STEP_BITS = 11
    STEPS_IN_ONE = 1 << STEP_BITS  # past samples are 16-bit numbers, and a second's products fit an int

cdef enum:  # bands
    SLOW = 0
    GRADED = 1
    STEP = 2
    QUICK = 3  # the third difference: theta and alpha. Slow noise has none, and a shaken lead has nothing else
    MIDDLE = 4
    FAST = 5
    REMOVED = 6
    REMOVED_FAST = 7
    BANDS = 8

cdef struct Table:
    float drift_rate  # the share of the way that the drift goes in a sample. The graded band lies above it
    float slow_rate  # likewise for the slow band, which follows the drift
    float size_rate  # and for the mean size
    float softness  # a sample relative to the size never passes 1 / this
    float floor_uv  # of every level and size
    float rhythm_rate  # the share of the way that the recent correlations go in a second
    float likeness_rate  # likewise for those with the oldest past
    float trend_rates[2]  # and for the change of pace, over a short and a long time
    float low[HALF]
    float middle[HALF]
    float fast[HALF]

cdef struct RhythmTracks:
    float swing  # of the recent correlations, from a trough to a later crest
    float own_swing  # of this second's alone
    float far  # the highest from half a second on
    float pace  # grows with the rhythm's frequency
    float steadiness  # how like the recent correlations this second's are
    float trends[2]  # above 0 as the rhythm quickens. A seizure keeps to one direction, and a hand does not

cdef struct LikenessTracks:
    float best  # of the recent correlations
    float steadiness
    float weight  # how much of a past there has been to compare with

cdef struct Frame:
    float levels[BANDS]  # a quarter of the logarithm of each band's power
    float peaks[BANDS]  # and of its greatest square
    float whole_level  # of the graded, the middle and the fast band together
    float lopsidedness  # of the steps: an electrode's potential jumps one way and creeps back
    RhythmTracks rhythms[2]  # by input
    LikenessTracks likenesses[2]  # to the nearer and to the oldest past

cdef struct Rhythm:
    float drift
    float size
    float shrinkings[2]  # of the correlations, in the mean over each trend's time
    float sharpnesses[2]  # likewise: how well they would show that
    float correlations[LAGS]
    short recent[RECENT]

cdef struct Likeness:
    float weight
    float correlations[LAGS]

cdef struct Second:
    int samples
    int known
    float energies[BANDS]
    float peaks[BANDS]
    float step_cubes

cdef struct State:
    Second second
    Rhythm rhythms[2]
    float slow
    float last_graded
    float last_step
    float last_turn
    Likeness likenesses[2]
    short past[PAST]

cdef struct Split:  # a sample at 32 Hz of each filter
    float low
    float middle
    float fast

cdef struct Work:
    float samples[RECENT]
    float own[LAGS]


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=2, width=words_in(sizeof(Frame)), table_size=words_in(sizeof(Table))):
        return False
    if not inputs_alike(s) or not reads(s, port=RECORDED, width=1, window_size=TAPS + (CELL - 1) * STRIDE):
        return False
    s.state_size = words_in(sizeof(State))
    s.scratch_size = words_in(sizeof(Work))
    return True


# device: inline
cdef inline float follow(Rhythm* rhythm, const Table* table, float low, int sample) noexcept nogil:
    """Returns the graded band. The past keeps that relative to its size, so that a burst outweighs no interval."""
    cdef float graded, relative
    rhythm.drift += table.drift_rate * (low - rhythm.drift)
    graded = low - rhythm.drift
    rhythm.size += table.size_rate * (fabsf(graded) - rhythm.size)
    relative = graded / (rhythm.size + table.floor_uv + table.softness * fabsf(graded))
    # A NaN or a damaged table must not reach the cast.
    rhythm.recent[LAGS + sample] = <short><int>(relative * <float>STEPS_IN_ONE if fabsf(relative) < 3.0 else 0.0)
    return graded


# device: inline
cdef inline void fold(float* pairs, const float* x) noexcept nogil:
    cdef const float* mirrored
    cdef Octet early, late
    cdef int octet, k
    if not HAS_OCTET_REGISTERS:
        for k in range(HALF):
            pairs[k] = x[k] + x[TAPS - 1 - k]
        return
    for octet in range(HALF // OCTET):  # device: unrolled
        mirrored = x + TAPS - OCTET * (2 * octet + 1)
        early, late = take_octet(&x), take_second_octet(&mirrored)
        for k in range(OCTET):  # device: unrolled
            pairs[OCTET * octet + k] = plus_of(value_of(early, k), value_of(late, OCTET - 1 - k))


# device: inline
cdef inline float filtered(const float* taps, const float* pairs) noexcept nogil:
    """`dot`, but for the sign of a 0. With octet registers the pairs never leave them."""
    cdef lanes first[OCTET]
    cdef lanes second[OCTET]
    cdef Octet of_taps
    cdef int part
    if not FOR_SPEED:
        return dot(taps, pairs, HALF)
    of_taps = take_octet(&taps)
    for part in range(PARTS):
        first[part] = times(part_of(of_taps, part), load(pairs + part * LANES))
    of_taps = take_second_octet(&taps)
    for part in range(PARTS):
        second[part] = times(part_of(of_taps, part), load(pairs + OCTET + part * LANES))
    add_parts(first, second)
    return sum_octet(<float*>first)


# device: hot
cdef inline void split(Split* out, const Table* table, const float* x, bint with_middle) noexcept nogil:
    """Each sample of a cell."""
    cdef float pairs[HALF]
    cdef int k
    for k in range(CELL):  # device: rolled
        fold(pairs, x + STRIDE * k)
        out[k].low = filtered(table.low, pairs)
        out[k].fast = filtered(table.fast, pairs)
        if with_middle:
            out[k].middle = filtered(table.middle, pairs)


# device: hot
cdef inline void add_sample(State* state, const Table* table, const Split* recorded,
                            const Split* cleaned) noexcept nogil:
    """A missing sample counts as 0 in every band, and moves no filter."""
    cdef Second* second = &state.second
    cdef float bands[BANDS]
    cdef float square, turn
    cdef int band
    if is_missing(recorded.low - cleaned.low):
        state.rhythms[RECORDED].recent[LAGS + second.samples] = 0
        state.rhythms[CLEANED].recent[LAGS + second.samples] = 0
        return
    second.known += 1
    bands[GRADED] = follow(&state.rhythms[CLEANED], table, cleaned.low, second.samples)
    bands[REMOVED] = follow(&state.rhythms[RECORDED], table, recorded.low, second.samples) - bands[GRADED]
    state.slow += table.slow_rate * (state.rhythms[CLEANED].drift - state.slow)
    bands[SLOW] = state.slow
    bands[STEP] = bands[GRADED] - state.last_graded
    turn = bands[STEP] - state.last_step
    bands[QUICK] = turn - state.last_turn
    state.last_graded, state.last_step, state.last_turn = bands[GRADED], bands[STEP], turn
    bands[MIDDLE] = cleaned.middle
    bands[FAST] = cleaned.fast
    bands[REMOVED_FAST] = recorded.fast - cleaned.fast
    for band in range(BANDS):  # device: unrolled
        square = bands[band] * bands[band]
        second.energies[band] += square
        second.peaks[band] = greater_of(square, second.peaks[band])
    second.step_cubes += bands[STEP] * bands[STEP] * bands[STEP]


# device: hot
cdef inline void recall(float* target, const short* source, int count, int stride) noexcept nogil:
    """`count` is a multiple of 8."""
    cdef int octet
    for octet in range(count >> 3):  # device: rolled
        put_fractions(&target, source, stride, STEP_BITS)
        source += stride * OCTET


# device: inline
cdef inline void correlate_pairs(int* sums, const int* now, const int* past) noexcept nogil:
    """Two samples at a time. An odd lag takes the high one of a word and the low one of the next."""
    cdef int first = word_at(past), second = word_at(past + 1), third
    cdef int between = halves_of(second, first)
    cdef int pair, k
    for k in range(SECOND // 2):  # device: unrolled
        pair, third = word_at(now + k), word_at(past + k + 2)
        sums[3] = plus_pair_products(sums[3], pair, first)
        sums[2] = plus_crossed_products(sums[2], pair, between)
        sums[1] = plus_pair_products(sums[1], pair, second)
        between = halves_of(third, second)
        sums[0] = plus_crossed_products(sums[0], pair, between)
        first, second = second, third


# device: hot
cdef inline void correlate_four(float* out, const short* now, const short* past, float scale) noexcept nogil:
    """With the four seconds from `past` on, the latest first. In whole numbers, for the cores that have no FPU."""
    cdef int sums[4]
    cdef int lag, k
    for lag in range(4):  # device: unrolled
        sums[lag] = 0
        if not HAS_PAIRS:
            for k in range(SECOND):
                sums[lag] += now[k] * past[k + 3 - lag]
    if HAS_PAIRS:
        correlate_pairs(sums, <const int*>now, <const int*>past)
    for lag in range(4):  # device: unrolled
        out[lag] = scale * <float>sums[lag]


# device: hot
cdef inline float swing_of(const float* correlations) noexcept nogil:
    cdef float trough = 1.0, swing = 0.0
    cdef int lag
    for lag in range(LAGS):  # device: by fours
        trough = lesser_of(correlations[lag], trough)
        swing = greater_of(correlations[lag] - trough, swing)
    return swing


# device: hot
cdef inline float highest_of(const float* x, int count) noexcept nogil:
    cdef float highest = 0.0
    cdef int k
    for k in range(count):  # device: by fours
        highest = greater_of(x[k], highest)
    return highest


# device: hot
cdef inline float blend(float* recent, const float* own, float rate) noexcept nogil:
    """Returns how alike the two were before, as a cosine that fades to 0 where there is little of either."""
    cdef float cosine = dot(recent, own, LAGS) / sqrtf((energy_of(recent, LAGS) + 0.1) * (energy_of(own, LAGS) + 0.1))
    cdef const float* unread = recent
    cdef Octet before, of_own
    cdef lanes after[OCTET]
    cdef int octet, part
    for octet in range(LAGS // OCTET):  # device: rolled
        before, of_own = take_octet(&unread), take_second_octet(&own)
        for part in range(PARTS):
            after[part] = part_of(before, part) + rate * (part_of(of_own, part) - part_of(before, part))
        put_octet(&recent, after)
    return cosine


# device: hot
cdef inline float shrinking_of(const float* recent, const float* own) noexcept nogil:
    """A quicker rhythm's crests lie at shorter lags, and the far ones move most. A change of size alone gives 0."""
    cdef float shrinking = 0.0
    cdef int lag
    for lag in range(1, LAGS):
        shrinking += <float>lag * (own[lag - 1] * recent[lag] - recent[lag - 1] * own[lag])
    return shrinking


# device: hot
cdef inline void judge_rhythm(Rhythm* rhythm, const Table* table, Work* work, RhythmTracks* out) noexcept nogil:
    cdef const float* now = &work.samples[LAGS]
    cdef float* recent = rhythm.correlations
    cdef float scale, change, shrinking, changes = 0.0, sharpness = 0.0
    cdef int lag, k
    recall(work.samples, rhythm.recent, RECENT, 1)
    scale = 1.0 / (0.5 * energy_of(now, SECOND) + 0.25 * energy_of(work.samples, LAGS) + 1.0)
    scale *= 1.0 / <float>(STEPS_IN_ONE * STEPS_IN_ONE)
    for lag in range(LAGS // 4):  # device: rolled
        correlate_four(&work.own[4 * lag], &rhythm.recent[LAGS], &rhythm.recent[LAGS - 4 * lag - 4], scale)
    shrinking = shrinking_of(recent, work.own)
    out.steadiness = blend(recent, work.own, table.rhythm_rate)
    out.swing = swing_of(recent)
    out.own_swing = swing_of(work.own)
    out.far = highest_of(recent + FIRST_FAR_LAG, LAGS - FIRST_FAR_LAG)
    for lag in range(1, LAGS):
        change = recent[lag] - recent[lag - 1]
        changes += change * change
        sharpness += (<float>lag * change) * (<float>lag * change)
    for k in range(2):
        rhythm.shrinkings[k] += table.trend_rates[k] * (shrinking - rhythm.shrinkings[k])
        rhythm.sharpnesses[k] += table.trend_rates[k] * (sharpness - rhythm.sharpnesses[k])
        # It is 1/2 where the pace changes by about 0.15 % a second.
        out.trends[k] = rhythm.shrinkings[k] / (fabsf(rhythm.shrinkings[k]) + 0.012 * rhythm.sharpnesses[k] + 1.5)
    out.pace = 0.5 * ln_of((changes + 0.01) / (energy_of(recent, LAGS) + 0.1))
    memmove(rhythm.recent, &rhythm.recent[SECOND], LAGS * sizeof(short))


# device: inline
cdef inline void meet(float* correlations, const float* now, const float* far, float scale) noexcept nogil:
    """An octet of samples with each octet of the span. The lags lie in the lanes."""
    cdef Octet of_now = take_second_octet(&now)
    cdef Octet of_far
    cdef const float* lagged
    cdef lanes products[OCTET]
    cdef lanes total
    cdef int group, lane, k
    for group in range(LAGS // PHASES // LANES):  # device: rolled
        lagged = far + group * LANES
        of_far = take_octet(&lagged)
        for k in range(OCTET):  # device: unrolled
            products[k] = times(part_of(of_far, k) if LANES == 1 else load(far + group * LANES + k),
                                splat(value_of(of_now, k)))
        total = sum_across(products) * scale
        for lane in range(LANES):
            correlations[PHASES * (group * LANES + lane)] = lane_of(total, lane)


# device: hot
cdef inline void judge_likeness(Likeness* likeness, const short* newest, const short* past, float rate, Work* work,
                                LikenessTracks* out) noexcept nogil:
    """Each phase of the newest second meets a span of the long past, which gives lags 1/32 s apart."""
    cdef float* far = work.samples
    cdef float* now = &work.samples[FAR_SPAN]
    cdef float product, scale
    cdef int lag, phase
    recall(far, past, FAR_SPAN, 1)
    for lag in range(PHASES):  # device: rolled
        recall(now + KEPT * lag, newest + lag, KEPT, PHASES)
    product = sqrtf(energy_of(now, SECOND) * energy_of(far, FAR_SPAN) / 12.0)  # the energy of 8 samples
    scale = 1.0 / (product + 0.25)
    for phase in range(PHASES):  # device: rolled
        if FOR_SPEED:
            meet(&work.own[phase], now + KEPT * phase, far, scale)
            continue
        for lag in range(LAGS // PHASES):
            work.own[PHASES * lag + phase] = scale * dot(now + KEPT * phase, far + lag, KEPT)
    out.steadiness = blend(likeness.correlations, work.own, rate)
    likeness.weight += rate * (scale * product - likeness.weight)
    out.best = highest_of(likeness.correlations, LAGS) / (likeness.weight + 0.05)
    out.weight = likeness.weight


# device: hot
cdef inline bint are_alike(const void* one, const void* other, int words) noexcept nogil:
    """As the recorded and the cleaned signal mostly are. The same work would then give the same."""
    cdef int differences = 0
    cdef int k
    for k in range(words):  # device: by fours
        differences |= (<const int*>one)[k] ^ (<const int*>other)[k]
    return differences == 0


cdef inline void judge_second(State* state, const Table* table, Work* work, Frame* out) noexcept nogil:
    cdef Second* second = &state.second
    cdef const short* newest = &state.rhythms[RECORDED].recent[LAGS]
    cdef float floor_uv2 = table.floor_uv * table.floor_uv
    cdef float step_energy = second.energies[STEP] + floor_uv2
    cdef float whole_energy
    cdef bint is_uncleaned
    cdef int k
    for k in range(BANDS):
        out.levels[k] = 0.25 * ln_of(ratio_of(second.energies[k], <float>second.known) + floor_uv2)
        out.peaks[k] = 0.25 * ln_of(second.peaks[k] + floor_uv2)
    whole_energy = second.energies[GRADED] + second.energies[MIDDLE] + second.energies[FAST]
    out.whole_level = 0.25 * ln_of(ratio_of(whole_energy, <float>second.known) + floor_uv2)
    out.lopsidedness = fabsf(second.step_cubes) / (step_energy * sqrtf(step_energy))
    memmove(state.past, &state.past[KEPT], (PAST - KEPT) * sizeof(short))
    for k in range(KEPT):
        state.past[PAST - KEPT + k] = newest[PHASES * k]
    judge_likeness(&state.likenesses[0], newest, &state.past[NEARER], table.rhythm_rate, work, &out.likenesses[0])
    judge_likeness(&state.likenesses[1], newest, state.past, table.likeness_rate, work, &out.likenesses[1])
    is_uncleaned = are_alike(&state.rhythms[RECORDED], &state.rhythms[CLEANED], words_in(sizeof(Rhythm)))
    judge_rhythm(&state.rhythms[RECORDED], table, work, &out.rhythms[RECORDED])
    if is_uncleaned:
        copy_floats(<float*>&state.rhythms[CLEANED], <float*>&state.rhythms[RECORDED], RHYTHM_FLOATS)
        memmove(state.rhythms[CLEANED].recent, &state.rhythms[CLEANED].recent[SECOND], LAGS * sizeof(short))
        copy_floats(<float*>&out.rhythms[CLEANED], <float*>&out.rhythms[RECORDED], words_in(sizeof(RhythmTracks)))
    else:
        judge_rhythm(&state.rhythms[CLEANED], table, work, &out.rhythms[CLEANED])
    if second.known == 0:
        fill(<float*>out, words_in(sizeof(Frame)), NAN)
    memset(second, 0, sizeof(Second))


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef const Table* table = <const Table*>s.table
    cdef Split recorded[CELL]
    cdef Split cleaned[CELL]
    cdef int length = (s.window_count - 1) * s.hop + s.window_size
    cdef bint is_uncleaned = FOR_SPEED and are_alike(s.inputs[RECORDED], s.inputs[CLEANED], length)
    cdef int frames = 0
    cdef int window, k
    for window in range(s.window_count):
        if not is_uncleaned:
            split(recorded, table, s.inputs[RECORDED] + window * s.hop, with_middle=False)
        split(cleaned, table, s.inputs[CLEANED] + window * s.hop, with_middle=True)
        for k in range(CELL):  # device: rolled
            add_sample(state, table, &cleaned[k] if is_uncleaned else &recorded[k], &cleaned[k])
            state.second.samples += 1
        if state.second.samples == SECOND:
            judge_second(state, table, <Work*>s.scratch, <Frame*>s.out + frames)
            frames += 1
    return frames
