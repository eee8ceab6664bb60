# Only stored images run this: the reader has taken its place.
#
# The faults that leave an ordinary-looking signal: a rhythm, noise or muscle, and a signal too faint for any scalp.
# A window is a second of the cleaned EEG at 64 Hz.
#
# A rhythm or noise shows in the intervals, and hides under the bursts. If only the intervals were left out, what
# remained would look continuous. So a fault that has been seen is held for as long as its cause may still be there.
from core.lanes cimport *
from core.extremes cimport extremes
from core.fault cimport MISSING, MUSCLE, NOISE, RHYTHMIC, TOO_FAINT, USABLE
from core.maths cimport dot, energy_of, greater_of, is_known, is_missing, larger, lesser_of, ratio_of, smaller
from core.stage cimport *

cdef enum:  # inputs
    GRADED = 0  # the band that the rule reads, with the two seconds before
    WIDE = 1  # all of the EEG, with enough before it for the filter of the band above
    VARIANCES = 2  # of the signal before it was resampled, for each quarter second

cdef enum:
    SECOND = 64
    LAGS = 64  # of 2, 4, … 128 samples
    LONGEST_LAG = 128
    LINE_LAG = 7  # from a quarter second on, only a pure wave is still like itself
    FAST_TAPS = 24
    QUARTERS = 4
    LASTING_SECONDS = 4
    WARY_SECONDS = 300
    FLOOR_SECONDS = 6

cdef enum:  # options, in seconds
    HOLD = 0  # the longest that a fault is held after it was last seen
    FAINT_AFTER = 1  # without any activity

# The fast power is what the graded band would have if the density above it went on down through it.
cdef struct Table:
    float rhythm_rate  # the share of the way that the recent correlations go in a second
    float rhythmic_correlation  # a recent periodicity above this is a rhythm
    float plain_correlation  # a second with so much periodicity of its own counts in full, however loud
    float line_correlation  # a pure wave has more than this at some lag from LINE_LAG on
    float slow_correlation  # a wave under 5 Hz has more than this between samples 1/32 s apart
    float quiet_rise  # the most that the quiet power grows in a second, as a factor
    float quiet_ratio  # a second of up to this many times the quiet power counts in full
    float faintest_rhythm_uv2  # a second with less power shows no rhythm
    float strongest_rhythm_uv2  # above this it is a movement, which has a fault of its own
    float harmless_uv2  # so little power is a flat EEG, whatever it is made of
    float eeg_correlation  # with more between samples 1/32 s apart, the graded band is EEG, whatever lies above it
    float flat_correlation  # with less for FLOOR_SECONDS it is noise, even if a filter has cut off its fast part
    float steady_noise_share  # of the power: a fast power above it for FLOOR_SECONDS is steady noise
    float brief_noise_share  # likewise for a single second, which is taken for muscle
    float muscle_share  # noise is flat; with a share above this it rises, as muscle does
    float faint_wide_uv2  # a second is active if the variance at the full rate is above this
    float faint_graded_uv2  # or if the graded band's power is above this
    float fast_filter[FAST_TAPS]  # a band-pass whose output has the fast power

cdef struct Held:
    int fault
    int seconds_left
    float power  # of its cause, when it was last seen

cdef struct State:
    float correlations[LAGS]
    float fast_powers[FLOOR_SECONDS]  # newest first
    float quiet_power  # of the quietest recent second
    float last_power
    float last_product  # of samples 1/32 s apart
    short was_line  # the last second
    short flat_for  # seconds in a row
    short periodic_for  # seconds in a row
    short wary_for  # seconds until the last rhythm is too long ago
    Held rhythm
    Held noise
    int active_for  # seconds until the last activity is too long ago


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=3, width=1, table_size=words_in(sizeof(Table))):
        return False
    if not reads(s, port=GRADED, width=1, window_size=LONGEST_LAG + SECOND):
        return False
    if not reads(s, port=WIDE, width=1, window_size=SECOND + FAST_TAPS - 1):
        return False
    if not reads(s, port=VARIANCES, width=1, window_size=QUARTERS):
        return False
    s.state_size = words_in(sizeof(State))
    s.scratch_size = LAGS
    return True


cdef inline void correlate(float* correlations, const float* now, float energy) noexcept nogil:
    """A second with the seconds that start 2, 4, … samples earlier. 0 from the first of those that has a gap."""
    cdef float past_energy = energy
    cdef const float* past
    cdef int lag
    for lag in range(LAGS):
        past = now - 2 * (lag + 1)
        past_energy += (past[0] * past[0] + past[1] * past[1]) - (
            past[SECOND] * past[SECOND] + past[SECOND + 1] * past[SECOND + 1])
        correlations[lag] = 0.0
        if is_known(past_energy):
            correlations[lag] = 2.0 * dot(now, past, SECOND) / (energy + greater_of(past_energy, 0.0))


cdef inline float periodicity(const float* correlations) noexcept nogil:
    """The highest correlation at any lag beyond the first at which it has turned negative."""
    cdef bint has_turned = False
    cdef float highest = 0.0
    cdef int lag
    for lag in range(LAGS):
        if has_turned:
            highest = greater_of(correlations[lag], highest)
        elif correlations[lag] < 0.0:
            has_turned = True
    return highest


cdef inline bint is_fast_line(const float* own, const Table* table) noexcept nogil:
    """Whether one second is a pure wave of 5 Hz or more, as a ventilator's is that cleaning has missed in part."""
    cdef float low, high
    extremes(own + LINE_LAG, LAGS - LINE_LAG, &low, &high)
    return own[0] < table.slow_correlation and high > table.line_correlation


cdef inline float fast_power_of(const Table* table, const float* wide) noexcept nogil:
    """From every second output of the filter, which loses nothing of so narrow a band."""
    cdef float total = 0.0
    cdef float value
    cdef int k
    for k in range(SECOND // 2):
        value = dot(table.fast_filter, wide + 2 * k, FAST_TAPS)
        total += value * value
    return total / <float>(SECOND // 2)


cdef inline void see(Held* held, int fault, float power, int hold_s) noexcept nogil:
    held.fault = fault
    held.power = power
    held.seconds_left = hold_s


cdef inline int still_held(Held* held, float power) noexcept nogil:
    """With under half of the power that it had, a cause is gone."""
    held.seconds_left = larger(held.seconds_left - 1, 0) if power >= 0.5 * held.power else 0
    return held.fault if held.seconds_left > 0 else USABLE


cdef inline int judge_rhythm(Stage* s, const float* now, float power) noexcept nogil:
    """A second far louder than the quiet ones could hide a rhythm, so it counts for little, unless it shows one."""
    cdef State* state = <State*>s.state
    cdef const Table* table = <const Table*>s.table
    cdef float* own = <float*>s.scratch
    cdef float rate = table.rhythm_rate
    cdef bint was_line = state.was_line
    cdef bint is_line, is_periodic, is_wary
    cdef float loudest_in_full
    cdef int lag
    if table.faintest_rhythm_uv2 < power < table.strongest_rhythm_uv2:
        correlate(own, now, power * SECOND)
    else:
        fill(own, LAGS, 0.0)
    is_line = is_fast_line(own, table)
    state.quiet_power = lesser_of(power, table.quiet_rise * greater_of(state.quiet_power, table.faintest_rhythm_uv2))
    if periodicity(own) < table.plain_correlation:
        loudest_in_full = table.quiet_ratio * greater_of(state.quiet_power, table.faintest_rhythm_uv2)
        rate *= lesser_of(1.0, ratio_of(loudest_in_full, power))
    for lag in range(LAGS):
        state.correlations[lag] += rate * (own[lag] - state.correlations[lag])
    state.was_line = <short>is_line
    is_periodic = periodicity(state.correlations) > table.rhythmic_correlation
    state.periodic_for = <short>(smaller(state.periodic_for + 1, LASTING_SECONDS) if is_periodic else 0)
    # A burst can be rhythmic for a few seconds. But a rhythm that has been seen lately is known again at once.
    is_wary = state.wary_for > 0
    state.wary_for = <short>larger(state.wary_for - 1, 0)
    if state.periodic_for == LASTING_SECONDS or (is_wary and (is_periodic or (is_line and was_line))):
        state.wary_for = WARY_SECONDS
        see(&state.rhythm, RHYTHMIC, state.quiet_power if rate < table.rhythm_rate else power, s.options[HOLD])
        return RHYTHMIC
    return still_held(&state.rhythm, power)


cdef inline int judge_noise(State* state, const Table* table, float fast_power, float power, float product,
                            int hold_s) noexcept nogil:
    """Noise that has been there for all of the last seconds is steady, and is held."""
    cdef float floor = fast_power
    cdef int brief = USABLE
    cdef bint is_flat
    cdef int fault = MUSCLE if fast_power > table.muscle_share * power else NOISE
    cdef int k
    for k in range(FLOOR_SECONDS - 1, 0, -1):
        state.fast_powers[k] = state.fast_powers[k - 1]
        floor = lesser_of(state.fast_powers[k], floor)
    state.fast_powers[0] = fast_power
    is_flat = power > table.harmless_uv2 and product < table.flat_correlation * power and not state.was_line
    state.flat_for = <short>(smaller(state.flat_for + 1, FLOOR_SECONDS) if is_flat else 0)
    if power > table.harmless_uv2 and product < table.eeg_correlation * power:
        if floor > table.steady_noise_share * power:
            see(&state.noise, fault, floor, hold_s)
            return fault
        if state.flat_for == FLOOR_SECONDS:  # the noise may have just ended, and the floor fallen with it
            see(&state.noise, fault, 0.5 * state.fast_powers[FLOOR_SECONDS - 1], hold_s)
            return fault
        if fast_power > table.brief_noise_share * power:
            brief = MUSCLE
    fault = still_held(&state.noise, greater_of(fast_power, state.fast_powers[1]))
    return fault if fault != USABLE else brief


cdef inline int judge_second(Stage* s, int window) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef const Table* table = <const Table*>s.table
    cdef const float* now = window_of(s, GRADED, window) + LONGEST_LAG
    cdef const float* variances = window_of(s, VARIANCES, window)
    cdef float power = energy_of(now, SECOND) / <float>SECOND
    cdef float product = dot(now, now - 2, SECOND) / <float>SECOND
    cdef float fast_power = fast_power_of(table, window_of(s, WIDE, window))
    cdef float wide_power = 0.25 * ((variances[0] + variances[1]) + (variances[2] + variances[3]))
    cdef int rhythm, noise
    if is_missing(power):
        return MISSING
    if is_missing(fast_power):  # a gap has just ended, or is about to start
        fast_power = state.fast_powers[0]
    if is_missing(product):
        product = state.last_product
    rhythm = judge_rhythm(s, now, power)
    noise = judge_noise(state, table, fast_power, 0.5 * (power + state.last_power),
                        0.5 * (product + state.last_product), s.options[HOLD])
    state.last_power = power
    state.last_product = product
    if wide_power > table.faint_wide_uv2 or power > table.faint_graded_uv2:
        state.active_for = s.options[FAINT_AFTER]
    elif state.active_for > 0:
        state.active_for -= 1
    else:
        return TOO_FAINT
    return rhythm if rhythm != USABLE else noise


cdef inline int run(Stage* s) noexcept nogil:
    cdef int window
    for window in range(s.window_count):
        s.out[window] = <float>judge_second(s, window)
    return s.window_count
