# The EEG at 256 Hz, less any rhythm so steady that it can be foretold two seconds ahead, as a machine's can.
#
# This is an adaptive line enhancer. A filter predicts each block from the second that ended two seconds before it.
# EEG cannot be predicted so far, so the filter learns to pass only steady lines, however many, and those are taken off.
#
#   - Its taps lie four samples apart. That covers a second with 64 of them, and still fits a line of any frequency.
#   - It learns at 64 Hz, on differences, in which slow EEG does not drown a fast line. The same weights hold for the
#     signal itself, since a line keeps its frequency through any filter.
#   - A burst or a movement would disturb the weights, and come back two seconds later as an echo. So a block whose
#     error is far above the usual level is trusted less: it teaches less, and the history keeps mostly the prediction.
#   - Nothing is taken off until the prediction has been of benefit for a while, so clean EEG passes bit for bit.
from core.lanes cimport *
from core.maths cimport *
from core.octets cimport *
from core.stage cimport *

cdef enum:
    BLOCK = 64  # samples in a window
    SPACING = 4  # between taps, and between the differences that it learns on
    TAPS = 64
    SLOW_BLOCK = 16  # BLOCK / SPACING
    SLOW_PAST = 80  # the differences that one block learns from: TAPS + SLOW_BLOCK
    HISTORY = 832  # a ring of 13 blocks: the filter's second, the two that it looks ahead, and SPACING before those
    STEP_BITS = 5
    STEPS_IN_UV = 1 << STEP_BITS  # the history is kept as 16-bit numbers, since it is most of cleaning's RAM
    MOST_STEPS = 32767

cdef struct Table:
    float emphasis  # just under 1, which would give plain differences and hide a ventilator's slow breaths
    float step_size  # of the normalised LMS rule by which the weights learn
    float trusted_ratio  # an error of up to this many times the usual power is trusted fully
    float level_rise  # the most that the usual power grows in a block, as a factor
    float level_fall  # the share of the way to a lower power that it goes in a block
    float benefit_rate  # likewise for the benefit
    float engaging_benefit  # above this it starts to take the prediction off
    float releasing_benefit  # and at this it stops

cdef struct State:
    float weights[TAPS]
    short history[HISTORY]
    int oldest  # the block of the history that the next one replaces
    float last_sum  # of the last SPACING samples that came in
    float level  # the usual power of the error
    float benefit  # the recent mean of (power − error's) / (power + error's)
    bint is_engaged

cdef struct Work:
    float read[SLOW_PAST + 1]  # a phase of the history. While it learns, the sums, errors and gradient lie here
    float past[SLOW_PAST]  # once it has learnt from these, the block's prediction takes their place


cdef inline bint prepare(Stage* s) noexcept nogil:
    if s.port_count != 1 or s.width != 1:
        return False
    if not reads(s, port=0, width=1, window_size=BLOCK):
        return False
    if s.hop != BLOCK or s.gives != BLOCK:
        return False
    if s.table_size != words_in(sizeof(Table)):
        return False
    s.state_size = words_in(sizeof(State))
    s.scratch_size = words_in(sizeof(Work))
    return True


# device: inline
cdef inline float sum_of_four(const float* x) noexcept nogil:
    return (x[0] + x[1]) + (x[2] + x[3])


# device: inline
cdef inline float slow_differences(float* target, const float* x, float last_sum, float emphasis) noexcept nogil:
    """Each sum of four samples of a block, less most of the one before. Returns the last sum."""
    cdef float total
    cdef int k
    for k in range(SLOW_BLOCK):  # device: unrolled
        total = sum_of_four(x + SPACING * k)
        target[k] = total - emphasis * last_sum
        last_sum = total
    return last_sum


# device: inline
cdef inline const short* block_after_oldest(const State* state, int later) noexcept nogil:
    return &state.history[(state.oldest + later) % (HISTORY // BLOCK) * BLOCK]


# device: inline
cdef inline float recalled_sum(const short* x) noexcept nogil:
    """Sums of so few steps are exact, so they are taken before the steps become floats."""
    cdef int total, first, second
    if HAS_PAIRS:
        first, second = word_at(x), word_at(x + 2)
        total = plus_pair_products(plus_pair_products(0, first, 0x10001), second, 0x10001)
    else:
        total = x[0] + x[1] + x[2] + x[3]
    return (1.0 / <float>STEPS_IN_UV) * <float>total


# device: hot
cdef inline void past_differences(float* target, float* totals, const State* state, float emphasis) noexcept nogil:
    """The same of the history, from its second oldest block on."""
    cdef const short* block = block_after_oldest(state, 0)
    cdef float last_sum = recalled_sum(block + BLOCK - SPACING)
    cdef float of_block[SLOW_BLOCK + 1]
    cdef float* own
    cdef int later, k
    totals[0] = of_block[0] = last_sum
    for later in range(SLOW_PAST // SLOW_BLOCK):  # device: rolled
        block = block_after_oldest(state, later + 1)
        own = &of_block[0] if HAS_OCTET_REGISTERS else totals + SLOW_BLOCK * later  # there, they stay in registers
        for k in range(SLOW_BLOCK):  # device: unrolled
            own[k + 1] = recalled_sum(block + SPACING * k)
        if HAS_OCTET_REGISTERS:
            for k in range(SLOW_BLOCK):  # device: unrolled
                target[SLOW_BLOCK * later + k] = own[k + 1] - emphasis * own[k]
            own[0] = own[SLOW_BLOCK]
    if not HAS_OCTET_REGISTERS:
        for k in range(SLOW_PAST):
            target[k] = totals[k + 1] - emphasis * totals[k]


# device: inline
cdef inline void add_eight_taps(lanes* sums, const float* weights, Octet near, Octet far) noexcept nogil:
    """The samples slide from one octet of registers into the next, so that each is loaded once."""
    cdef lanes products[OCTET]
    cdef float weight
    cdef int tap, half, k
    for tap in range(OCTET):  # device: unrolled
        weight = weights[tap]
        for half in range(2):  # device: unrolled
            for k in range(4 * half, 4 * half + 4):  # device: unrolled
                products[k] = times(part_of(near, tap + k) if tap + k < OCTET else part_of(far, tap + k - OCTET),
                                    splat(weight))
            for k in range(4 * half, 4 * half + 4):  # device: unrolled
                sums[k] = plus(sums[k], products[k])


# device: inline
cdef inline void filter_8(float* target, const float* weights, int taps, const float* x) noexcept nogil:
    cdef lanes sums[OCTET]
    cdef Octet first = take_octet(&x)
    cdef Octet second
    cdef int part, sixteen
    for part in range(PARTS):
        sums[part] = splat(0.0)
    for sixteen in range(taps >> 4):  # device: rolled
        second = take_second_octet(&x)
        add_eight_taps(sums, weights, first, second)
        first = take_octet(&x)
        add_eight_taps(sums, weights + OCTET, second, first)
        weights += 2 * OCTET
    for part in range(PARTS):
        store(target + part * LANES, sums[part])


# device: inline
cdef inline void filter_16(float* target, const float* weights, int taps, const float* x) noexcept nogil:
    cdef lanes sums[SLOW_BLOCK]
    cdef int tap, part
    for part in range(SLOW_BLOCK // LANES):
        sums[part] = splat(0.0)
    for tap in range(taps):
        for part in range(SLOW_BLOCK // LANES):
            sums[part] += load(x + tap + part * LANES) * weights[tap]
    for part in range(SLOW_BLOCK // LANES):
        store(target + part * LANES, sums[part])


# device: apart
cdef inline void filter(float* target, int count, const float* weights, int taps, const float* x) noexcept nogil:
    """Outputs lie side by side, each summed tap by tap, so that the lanes do not change the order."""
    cdef int done = 0
    while done < count:  # device: rolled
        if HAS_OCTET_REGISTERS:
            filter_8(target + done, weights, taps, x + done)
        else:
            filter_16(target + done, weights, taps, x + done)
        done += OCTET if HAS_OCTET_REGISTERS else SLOW_BLOCK


# device: hot
cdef inline void adapt(float* weights, const float* past, float* errors, float gain) noexcept nogil:
    """The gradient is the past, filtered by the errors. It goes after them."""
    cdef const float* gradient = errors + SLOW_BLOCK
    cdef lanes moved[OCTET]
    cdef int octet, k
    filter(errors + SLOW_BLOCK, TAPS, errors, SLOW_BLOCK, past)
    if not HAS_OCTET_REGISTERS:
        for k in range(TAPS):
            weights[k] += gradient[k] * gain
        return
    for octet in range(TAPS // OCTET):  # device: rolled
        for k in range(PARTS):
            moved[k] = load(weights + k)
        add_scaled(moved, take_second_octet(&gradient), gain)
        put_octet(&weights, moved)


cdef inline float learn(State* state, const Table* table, const float* x, Work* work) noexcept nogil:
    """Learn from a block, and judge whether to engage. Returns how far the block is trusted, from 0 to 1."""
    cdef float* errors = work.read
    cdef float* slow_prediction = &work.read[SLOW_BLOCK]
    cdef float power, error_power, past_power, trust, benefit
    cdef int k
    past_differences(work.past, work.read, state, table.emphasis)
    state.last_sum = slow_differences(errors, x, state.last_sum, table.emphasis)
    power = energy_of(errors, SLOW_BLOCK) / <float>SLOW_BLOCK
    if is_missing(power):
        return 0.0
    filter(slow_prediction, SLOW_BLOCK, state.weights, TAPS, work.past)
    for k in range(SLOW_BLOCK):  # device: unrolled
        errors[k] -= slow_prediction[k]
    error_power = energy_of(errors, SLOW_BLOCK) / <float>SLOW_BLOCK
    past_power = energy_of(work.past, SLOW_PAST) / <float>SLOW_PAST

    if not state.level > 1e-6:  # at the start, and after a constant line
        state.level = error_power
    trust = lesser_of(1.0, ratio_of(table.trusted_ratio * state.level, error_power))
    state.level = lesser_of(state.level * table.level_rise,
                            state.level + table.level_fall * (error_power - state.level))
    adapt(state.weights, work.past, errors, ratio_of(table.step_size * trust, TAPS * (past_power + error_power)))

    benefit = ratio_of(power - error_power, power + error_power)
    # A burst says little about the benefit, but a prediction that does harm counts in full.
    state.benefit += table.benefit_rate * greater_of(trust, -benefit) * (benefit - state.benefit)
    state.is_engaged = state.benefit > (table.releasing_benefit if state.is_engaged else table.engaging_benefit)
    return trust


# device: hot
cdef inline void predict(float* prediction, const State* state, float* read) noexcept nogil:
    """The taps lie SPACING apart, so each phase of the block has a phase of the history to itself."""
    cdef float of_phase[SLOW_BLOCK]
    cdef const short* block
    cdef float* target
    cdef int phase, later, k
    for phase in range(SPACING):  # device: rolled
        target = read
        for later in range(SLOW_PAST // SLOW_BLOCK):  # device: rolled
            block = block_after_oldest(state, later + 1) + phase
            put_fractions(&target, block, SPACING, STEP_BITS)
            put_fractions(&target, block + BLOCK // 2, SPACING, STEP_BITS)
        filter(of_phase, SLOW_BLOCK, state.weights, TAPS, read)
        for k in range(SLOW_BLOCK):  # device: unrolled
            prediction[SPACING * k + phase] = of_phase[k]


cdef inline void remember_with_care(short* target, const float* x, int count) noexcept nogil:
    cdef float steps
    cdef int k
    for k in range(count):
        steps = x[k] * <float>STEPS_IN_UV
        steps = lesser_of(greater_of(steps, -<float>MOST_STEPS), <float>MOST_STEPS) if is_known(steps) else 0.0
        target[k] = <short><int>steps


# device: hot
cdef inline void remember(State* state, const float* block) noexcept nogil:
    """In whole steps, cut towards 0. A missing sample is kept as 0."""
    cdef short* newest = &state.history[state.oldest * BLOCK]
    cdef Octet samples
    cdef float steps[OCTET]
    cdef float size
    cdef int octet, k
    for octet in range(BLOCK // OCTET):  # device: rolled
        samples, size = take_octet(&block), 0.0
        for k in range(OCTET):  # device: unrolled
            steps[k] = value_of(samples, k) * <float>STEPS_IN_UV
            size += fabsf(steps[k])
        if FOR_SPEED and size < <float>MOST_STEPS:
            for k in range(OCTET):  # device: unrolled
                newest[k] = <short><int>steps[k]
        else:
            remember_with_care(newest, block - OCTET, OCTET)
        newest += OCTET
    state.oldest = (state.oldest + 1) % (HISTORY // BLOCK)


# device: hot
cdef inline void take_off(float* out, const float* x, float* prediction, float kept_share) noexcept nogil:
    """The prediction then gains a share of what is left, and is what the history keeps."""
    cdef float left
    cdef int k
    for k in range(BLOCK):  # device: by fours
        left = x[k] - prediction[k]
        out[k] = left
        prediction[k] += kept_share * left if is_known(left) else 0.0


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef Work* work = <Work*>s.scratch
    cdef const float* x
    cdef float* out
    cdef float* prediction = work.past
    cdef float kept_share
    cdef int window
    for window in range(s.window_count):
        x = window_of(s, 0, window)
        out = s.out + window * BLOCK
        kept_share = sqrtf(learn(state, <const Table*>s.table, x, work))
        if state.is_engaged:
            predict(prediction, state, work.read)
            take_off(out, x, prediction, kept_share)
            remember(state, prediction)
        else:
            copy_floats(out, x, BLOCK)
            remember(state, x)
    return s.window_count * BLOCK
