# What every stage sees. A stage's kernel is two functions:
#
#   prepare(s)  checks widths, windows, options and table once, and states the memory it needs
#   run(s)      takes s.window_count windows unchecked, and returns the number of frames that it wrote
#
# A frame is the `width` values of one instant. A window is what a stage takes at a time: window k is
# `window_size` frames of each input, from frame k·hop on. NaN marks what is not known.
# Inputs and outputs have room for a last, partly filled group of lanes.
#
# On a device a function is cold, which means compiled for size, unless the line above it says
# `device: hot` (compiled for speed), `device: apart` (likewise, but never into a caller) or `device: inline`
# (compiled into each of its callers).
from core.lanes cimport *
from core.maths cimport OCTET, copy_floats, groups, round_down, smaller
from core.octets cimport HAS_OCTET_REGISTERS, Octet, part_of, take_octet

cdef enum:
    MAX_PORTS = 32
    OPTION_COUNT = 3
    WORD_BYTES = 4  # of a float and of an int

cdef struct Port:  # how a node reads one of its inputs
    int source  # an earlier node
    int window_size
    int hop
    int lead  # frames of NaN before the source's first; negative skips frames

cdef struct Node:  # an input, or one use of a stage, as the image stores it
    int kind  # the stage's number, or 0 for an input
    int width  # values in an output frame
    int gives  # the most frames that one window gives
    int capacity  # frames in the output buffer
    int first_port
    int port_count
    int table_offset
    int table_size
    int tapped  # 1 if its frames go to the sink
    int options[OPTION_COUNT]

cdef struct Stage:
    # From the image:
    const Node* nodes  # all of them
    const Port* ports  # this node's
    const int* options  # whole numbers from 0 to 32767
    const float* table  # finite values
    int port_count
    int table_size
    int width
    int gives
    int window_size  # window_size, hop and in_width are those of the first input
    int hop
    int in_width
    # Set by `prepare`:
    int state_size  # in words; starts as zeros and lasts
    int scratch_size  # in lanes; shared by all stages, so it lasts for one call
    # Only for `run`:
    float* state
    lanes* scratch
    float* out
    int window_count
    const float* inputs[MAX_PORTS]  # where each input's first window starts

ctypedef bint (*Prepare)(Stage* s) noexcept nogil
ctypedef int (*Run)(Stage* s) noexcept nogil
ctypedef void (*Compute)(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil


# device: inline
cdef inline int words_in(size_t size) noexcept nogil:
    return <int>size // WORD_BYTES


# device: inline
cdef inline int width_of(const Stage* s, int port) noexcept nogil:
    return s.nodes[s.ports[port].source].width


# device: inline
cdef inline const float* window_of(const Stage* s, int port, int window) noexcept nogil:
    return s.inputs[port] + window * s.ports[port].hop * width_of(s, port)


cdef inline bint has_shape(const Stage* s, int inputs, int width, int table_size) noexcept nogil:
    """Whether it has so many inputs, columns and table values, and gives at most a frame for each window."""
    return s.port_count == inputs and s.width == width and s.gives == 1 and s.table_size == table_size


cdef inline bint reads(const Stage* s, int port, int width, int window_size) noexcept nogil:
    return width_of(s, port) == width and s.ports[port].window_size == window_size


cdef inline bint inputs_alike(const Stage* s) noexcept nogil:
    """Whether every input has the first one's width, window and hop."""
    cdef int port
    for port in range(s.port_count):
        if not reads(s, port, s.in_width, s.window_size) or s.ports[port].hop != s.hop:
            return False
    return True


cdef inline void fill(float* target, int count, float value) noexcept nogil:
    cdef int k
    for k in range(count):
        target[k] = value


cdef inline void reserve_each_window(Stage* s, int work_size) noexcept nogil:
    """The scratch that each_window needs, if `compute` uses so many lanes of `work`."""
    s.scratch_size = s.window_size * s.in_width + s.width + work_size


# device: inline
cdef inline void gather_windows(lanes* target, const float* source, int stride, int count, int n) noexcept nogil:
    """`gather`, which for one lane is a plain copy."""
    if LANES == 1:
        copy_floats(<float*>target, source, n)
    else:
        gather(target, source, stride, count, n)


# device: hot
cdef inline ints has_no_gap(const lanes* x, int n) noexcept nogil:
    """A sum is NaN if any term is, and costs less than a test of each.

    There are four sums, so that no addition waits for the one before."""
    cdef lanes sums[4]
    cdef const float* floats = <const float*>x
    cdef Octet values
    cdef int octet, k
    for k in range(4):  # device: unrolled
        sums[k] = splat(0.0)
    for octet in range(n >> 3):  # device: rolled
        values = take_octet(&floats)
        for k in range(OCTET):  # device: unrolled
            sums[k & 3] += part_of(values, k) if LANES == 1 else x[OCTET * octet + k]
    for k in range(round_down(n, OCTET), n):  # device: rolled
        sums[0] += x[k]
    return known((sums[0] + sums[1]) + (sums[2] + sums[3]))


# device: hot
cdef inline int each_window(Stage* s, Compute compute) noexcept nogil:
    """The `run` of a stage with one input and no state. A window with a gap gives a frame of NaN.

    `compute` gets one window in each lane of `x`, which it may overwrite, and writes a frame to `out`."""
    cdef int n = s.window_size * s.in_width
    cdef int stride = s.hop * s.in_width
    cdef int width = s.width
    cdef lanes* x = s.scratch
    cdef lanes* result = x + n
    cdef lanes* work = result + width
    cdef float* out
    cdef ints whole
    cdef int group, lanes_used, lane, column
    for group in range(groups(s.window_count)):
        lanes_used = smaller(LANES, s.window_count - group * LANES)
        out = s.out + group * LANES * width
        gather_windows(x, s.inputs[0] + group * LANES * stride, stride, lanes_used, n)
        whole = has_no_gap(x, n)
        if any_lane(whole):
            compute(s, x, result, work)
        if HAS_OCTET_REGISTERS and any_lane(whole):
            copy_floats(out, <const float*>result, width)
            continue
        for column in range(width):
            result[column] = pick(whole, result[column], splat(NAN))
            for lane in range(lanes_used):
                out[lane * width + column] = (<float*>(result + column))[lane]
    return s.window_count
