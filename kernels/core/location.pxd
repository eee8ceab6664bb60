# Where a seizure is: its side, and the channels that show it. It is judged in its first frame, on the window of
# probabilities that starts there, and in its last frame, on all of it.
#
# A channel's strength is its mean log odds over its clearer half of the frames, since a seizure can move. Sorting
# would take memory for every frame, so each channel has a histogram with a count and a sum in each bin. The bins above
# the median count exactly. Only the bin that holds the median is split, and its frames count at their mean. So a
# strength is never too high, and at worst half a bin too low.
#
# Table: the threshold, then each channel's side. Without the second input there are no channels, and no side is known.
from core.lanes cimport *
from core.maths cimport greater_of, is_known, lesser_of, ln_of, smaller
from core.stage cimport *

cdef enum:  # inputs
    EVENTS = 0  # frames of `runs`
    PROBABILITIES = 1  # a column for each channel

cdef enum:  # table
    THRESHOLD = 0
    FIRST_SIDE = 1

cdef enum:  # columns
    LENGTH = 0
    SIDE = 1
    FIRST_STRENGTH = 2

cdef enum:  # sides
    NOT_KNOWN = 0
    LEFT = 1
    RIGHT = 2
    BOTH = 3
    MIDLINE = 4

cdef enum:
    BIN_COUNT = 32
    LONGEST = 0x40000000

cdef struct Bin:
    int count
    float excess  # the sum over the bin's middle. Small terms keep a sum of many hours precise

cdef struct State:  # each channel's bins follow it
    int frame_count
    bint any_is_known


# device: inline
cdef inline int channel_count(const Stage* s) noexcept nogil:
    return s.width - FIRST_STRENGTH


# device: inline
cdef inline Bin* bins_of(const Stage* s, int channel) noexcept nogil:
    return <Bin*>(s.state + words_in(sizeof(State))) + channel * BIN_COUNT


# device: inline
cdef inline int state_words(const Stage* s) noexcept nogil:
    return words_in(sizeof(State)) + channel_count(s) * BIN_COUNT * words_in(sizeof(Bin))


# device: inline
cdef inline float bin_width() noexcept nogil:
    """In log odds. The bins reach ±9.6, and `log_odds` ±9.21."""
    return 0.6


# device: inline
cdef inline float middle_of(int index) noexcept nogil:
    return (<float>(index - BIN_COUNT // 2) + 0.5) * bin_width()


cdef inline bint prepare(Stage* s) noexcept nogil:
    cdef int channels = width_of(s, PROBABILITIES) if s.port_count == 2 else 0
    if s.port_count > 2:
        return False
    if not has_shape(s, inputs=s.port_count, width=FIRST_STRENGTH + channels, table_size=FIRST_SIDE + channels):
        return False
    if not reads(s, port=EVENTS, width=1, window_size=1):
        return False
    s.state_size = state_words(s)
    return True


cdef inline float log_odds(float probability) noexcept nogil:
    """A missing probability gives the least, so that the frames which a channel lacks count against it."""
    cdef float bounded = lesser_of(greater_of(probability, 0.0001), 0.9999)
    return ln_of(bounded / (1.0 - bounded))


cdef inline void forget(Stage* s) noexcept nogil:
    memset(s.state, 0, <size_t>(WORD_BYTES * state_words(s)))


cdef inline void count_frames(Stage* s, const float* probabilities, int frame_count) noexcept nogil:
    cdef State* state = <State*>s.state
    cdef Bin* bins
    cdef float value
    cdef int frame, channel, index
    if state.frame_count >= LONGEST:
        return
    state.frame_count += frame_count
    for frame in range(frame_count):
        for channel in range(channel_count(s)):
            value = probabilities[frame * channel_count(s) + channel]
            if is_known(value):
                state.any_is_known = True
            value = log_odds(value)
            index = <int>(value / bin_width() + <float>(BIN_COUNT // 2))
            bins = bins_of(s, channel)
            bins[index].count += 1
            bins[index].excess += value - middle_of(index)


cdef inline float mean_of_highest(const Bin* bins, int count) noexcept nogil:
    cdef float total = 0.0
    cdef int wanted = count
    cdef int index, taken
    for index in range(BIN_COUNT - 1, -1, -1):
        taken = smaller(bins[index].count, wanted)
        if taken > 0:
            total += <float>taken * (middle_of(index) + bins[index].excess / <float>bins[index].count)
            wanted -= taken
    return total / <float>count


# device: inline
cdef inline bint lies_on(const Stage* s, int channel, int side) noexcept nogil:
    return s.table[FIRST_SIDE + channel] == <float>side


cdef inline float evidence_for(const Stage* s, int side, const float* strengths, float least) noexcept nogil:
    """How far the side's channels pass the least strength, summed."""
    cdef float at_threshold = 0.25  # the evidence of a channel that only just reaches it
    cdef float evidence = 0.0
    cdef int channel
    for channel in range(channel_count(s)):
        if lies_on(s, channel, side) and strengths[channel] >= least:
            evidence += strengths[channel] - least + at_threshold
    return evidence


cdef inline int judge(const Stage* s, float* strengths) noexcept nogil:
    """The side, from the frames that were counted. Writes the strength of each channel that is involved."""
    cdef const State* state = <const State*>s.state
    cdef float clearly_weaker = 0.6  # a seizure on one side often shows faintly on the other
    cdef float least, left, right
    cdef int clearest = 0
    cdef int channel, side
    if not state.any_is_known:
        return NOT_KNOWN
    for channel in range(channel_count(s)):
        strengths[channel] = mean_of_highest(bins_of(s, channel), (state.frame_count + 1) // 2)
        if strengths[channel] > strengths[clearest]:
            clearest = channel
    least = lesser_of(log_odds(s.table[THRESHOLD]), strengths[clearest])
    left = evidence_for(s, LEFT, strengths, least)
    right = evidence_for(s, RIGHT, strengths, least)
    if greater_of(left, right) == 0.0:
        side = MIDLINE if lies_on(s, clearest, MIDLINE) else NOT_KNOWN
    elif lesser_of(left, right) > clearly_weaker * greater_of(left, right):
        side = BOTH
    else:
        side = LEFT if left > right else RIGHT
    for channel in range(channel_count(s)):
        if strengths[channel] < least:
            strengths[channel] = NAN
        elif (side == LEFT and lies_on(s, channel, RIGHT)) or (side == RIGHT and lies_on(s, channel, LEFT)):
            strengths[channel] = NAN
    return side


cdef inline int run(Stage* s) noexcept nogil:
    cdef const float* probabilities
    cdef float* out
    cdef float length
    cdef int window
    for window in range(s.window_count):
        length = window_of(s, EVENTS, window)[0]
        out = s.out + window * s.width
        out[LENGTH] = length
        out[SIDE] = <float>NOT_KNOWN
        fill(out + FIRST_STRENGTH, channel_count(s), NAN)
        if channel_count(s) > 0 and fabsf(length) >= 1.0:
            probabilities = window_of(s, PROBABILITIES, window)
            if length == 1.0:  # the histograms are empty, so they can serve for the look ahead
                count_frames(s, probabilities, s.ports[PROBABILITIES].window_size)
                out[SIDE] = <float>judge(s, out + FIRST_STRENGTH)
                forget(s)
            count_frames(s, probabilities, 1)
            if length < 0.0:
                out[SIDE] = <float>judge(s, out + FIRST_STRENGTH)
                forget(s)
    return s.window_count
