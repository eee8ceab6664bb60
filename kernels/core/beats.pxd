# Which candidates of `qrs` are heartbeats, by the running thresholds of Pan and Tompkins.
#
# They search back with a lower threshold when a beat is overdue. A stream cannot go back, so here a
# window looks ahead: a weak candidate counts if none better comes before a beat would be overdue.
#
# Output: a Beat for each cell. Delay: 2 s.
from core.lanes cimport *
from core.maths cimport greater_of, is_missing, lesser_of
from core.qrs cimport CANDIDATE_WIDTH, CELL, HEIGHT, PLACE
from core.stage cimport *

cdef enum:
    AHEAD_CELLS = 16
    MOST_DOUBTS = 3  # after which the rhythm is taken to have changed

cdef enum:  # in samples at 256 Hz
    REFRACTORY = 51  # 200 ms
    T_WAVE_REACH = 92  # 360 ms
    LONGEST_GAP = 512  # 2 s
    LONG_AGO = 1024  # the time since a beat is counted no further

cdef enum:
    BEAT_WIDTH = 3

cdef struct Beat:  # each is NaN if there is none
    float place  # in samples from the cell's start
    float interval_ms  # the clean interval that ends with this beat
    float previous_ms  # the clean one just before it

cdef struct Rhythm:  # the state
    float signal_level
    float noise_level
    float last_height
    bint begun  # there has been a beat
    float since  # samples from the last beat to the start of this cell
    float usual  # running interval in samples; 0 until there is one
    float last_interval_ms  # 0 if it was not clean
    int doubts  # intervals in a row that were far from the usual one


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=BEAT_WIDTH, table_size=0):
        return False
    if not reads(s, port=0, width=CANDIDATE_WIDTH, window_size=AHEAD_CELLS) or s.hop != 1:
        return False
    s.state_size = words_in(sizeof(Rhythm))
    return True


cdef inline bint is_beat(Rhythm* rhythm, const float* candidates) noexcept nogil:
    """Whether the window's first candidate is a beat."""
    cdef float height = candidates[HEIGHT]
    cdef float gap = rhythm.since + candidates[PLACE]
    cdef float highest = 0.0, highest_before_overdue = 0.0
    cdef float threshold, soonest
    cdef int cell
    for cell in range(1, AHEAD_CELLS):
        highest = greater_of(candidates[CANDIDATE_WIDTH * cell + HEIGHT], highest)
        if rhythm.since + <float>(cell * CELL) < 1.66 * rhythm.usual:
            highest_before_overdue = highest
    if not rhythm.begun or gap > <float>LONGEST_GAP:  # learn the levels afresh
        rhythm.signal_level = greater_of(height, highest)
        rhythm.noise_level = 0.0
    threshold = rhythm.noise_level + 0.25 * (rhythm.signal_level - rhythm.noise_level)
    soonest = 0.7 * rhythm.usual  # that the next beat is expected
    if rhythm.begun:
        if gap < <float>REFRACTORY:
            return False
        if gap < <float>T_WAVE_REACH and gap < soonest and height < 0.25 * rhythm.last_height:
            return False
    if height > threshold:
        return True
    return height > 0.25 * threshold and gap > soonest > 0.0 and height > highest_before_overdue


cdef inline void take_beat(Rhythm* rhythm, const float* candidate, Beat* beat) noexcept nogil:
    """An interval is clean if it is under 2 s and within 25 % of the usual one."""
    cdef float sample_ms = 3.90625
    cdef float gap = rhythm.since + candidate[PLACE]
    cdef float previous_ms = rhythm.last_interval_ms
    cdef float held_height
    beat.place = candidate[PLACE]
    rhythm.last_interval_ms = 0.0
    if rhythm.begun and gap < <float>LONGEST_GAP:
        if fabsf(gap - rhythm.usual) <= 0.25 * rhythm.usual:
            rhythm.usual += 0.25 * (gap - rhythm.usual)
            rhythm.doubts = 0
            rhythm.last_interval_ms = gap * sample_ms
            beat.interval_ms = rhythm.last_interval_ms
            beat.previous_ms = previous_ms if previous_ms > 0.0 else NAN
        elif rhythm.usual == 0.0 or rhythm.doubts == MOST_DOUBTS:
            rhythm.usual = gap
            rhythm.doubts = 0
        else:
            rhythm.doubts += 1
    held_height = lesser_of(candidate[HEIGHT], 4.0 * rhythm.signal_level)  # so that one spike hides no beats
    rhythm.signal_level += 0.125 * (held_height - rhythm.signal_level)
    rhythm.begun = True
    rhythm.last_height = candidate[HEIGHT]
    rhythm.since = <float>CELL - candidate[PLACE]


cdef inline int run(Stage* s) noexcept nogil:
    cdef Rhythm* rhythm = <Rhythm*>s.state
    cdef float least_height = 1.0
    cdef const float* candidate
    cdef int window
    fill(s.out, BEAT_WIDTH * s.window_count, NAN)
    for window in range(s.window_count):
        candidate = s.inputs[0] + CANDIDATE_WIDTH * window
        if is_missing(candidate[HEIGHT]):
            memset(rhythm, 0, sizeof(Rhythm))
        elif candidate[HEIGHT] > least_height and is_beat(rhythm, candidate):
            take_beat(rhythm, candidate, <Beat*>s.out + window)
        else:
            if candidate[HEIGHT] > least_height:
                rhythm.noise_level += 0.125 * (candidate[HEIGHT] - rhythm.noise_level)
            if rhythm.since < <float>LONG_AGO:
                rhythm.since += <float>CELL
    return s.window_count
