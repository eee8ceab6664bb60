# What every stage sees. A stage is two functions:
#
#   prepare(s)  checks widths, windows, options and table once, and states the memory it needs
#   run(s)      takes s.steps steps unchecked, and returns the number of frames that it wrote
#
# Step k reads `window` frames of each input from frame k·hop on. NaN marks what is not known.
# Inputs and outputs have room for a last, partly filled register.
from core.lanes cimport *
from core.maths cimport groups, smaller

cdef enum:
    MAX_PORTS = 32

cdef struct Port:
    int source  # an earlier node
    int window
    int hop
    int lead  # frames of NaN before the source's first; negative skips frames

cdef struct Node:
    int kind
    int width  # values in an output frame
    int gives  # the most frames that one step writes
    int capacity  # frames in the output buffer
    int first_port
    int port_count
    int table_offset
    int table_size
    int tapped
    int option[3]

cdef struct Stage:
    const Node* nodes
    const Port* ports
    const int* option
    const float* table
    int port_count
    int table_size
    int width
    int gives
    int window  # window, hop and in_width are those of the first input
    int hop
    int in_width
    int state_size  # in floats; starts as zeros and lasts
    int scratch_size  # in lanes; shared by all stages, so it lasts for one call
    float* state
    lanes* scratch
    float* out
    int steps
    const float* inputs[32]

ctypedef bint (*Prepare)(Stage* s) noexcept nogil
ctypedef int (*Run)(Stage* s) noexcept nogil
ctypedef void (*OfWindow)(const Stage* s, lanes* x, lanes* result, lanes* work) noexcept nogil


cdef inline int width_of(const Stage* s, int port) noexcept nogil:
    return s.nodes[s.ports[port].source].width


cdef inline const float* window_of(const Stage* s, int port, int step) noexcept nogil:
    return s.inputs[port] + step * s.ports[port].hop * width_of(s, port)


cdef inline bint shaped(const Stage* s, int ports, int width, int table_size) noexcept nogil:
    """The usual stage: one frame out for each step."""
    return s.port_count == ports and s.width == width and s.gives == 1 and s.table_size == table_size


cdef inline bint reads(const Stage* s, int port, int width, int window) noexcept nogil:
    return width_of(s, port) == width and s.ports[port].window == window


cdef inline bint inputs_alike(const Stage* s) noexcept nogil:
    cdef int port
    for port in range(s.port_count):
        if not reads(s, port, s.in_width, s.window) or s.ports[port].hop != s.hop:
            return False
    return True


cdef inline bint are_indices(const float* values, int count, int limit) noexcept nogil:
    cdef int k
    for k in range(count):
        if not 0.0 <= values[k] < <float>limit:
            return False
    return True


cdef inline void fill(float* target, int count, float value) noexcept nogil:
    cdef int k
    for k in range(count):
        target[k] = value


cdef inline bint reserve_window(Stage* s, int work_size) noexcept nogil:
    """Scratch for each_window."""
    s.scratch_size = s.window * s.in_width + s.width + work_size
    return True


cdef inline ints has_no_gap(const lanes* x, int n) noexcept nogil:
    """A sum is NaN if any term is, and costs less than a test of each."""
    cdef lanes a = x[n - 1], b = x[0], c = x[0], d = x[0]
    cdef int k
    for k in range(n >> 2):
        a, b, c, d = a + x[4 * k], b + x[4 * k + 1], c + x[4 * k + 2], d + x[4 * k + 3]
    for k in range(n & ~3, n):
        a += x[k]
    a = (a + b) + (c + d)
    return known(a)


cdef inline int each_window(Stage* s, OfWindow compute) noexcept nogil:
    """Run `compute` with one window in each lane. A window with a gap gives a frame of NaN."""
    cdef int n = s.window * s.in_width, stride = s.hop * s.in_width, width = s.width
    cdef lanes* x = s.scratch
    cdef lanes* result = x + n
    cdef float* out
    cdef ints whole
    cdef int group, rows, row, k
    for group in range(groups(s.steps)):
        rows = smaller(LANES, s.steps - group * LANES)
        out = s.out + group * LANES * width
        gather(x, s.inputs[0] + group * LANES * stride, stride, rows, n)
        whole = has_no_gap(x, n)
        if any_lane(whole):
            compute(s, x, result, result + width)
        for k in range(width):
            result[k] = pick(whole, result[k], splat(NAN))
            for row in range(rows):
                out[row * width + k] = (<float*>(result + k))[row]
    return s.steps
