"""The host's bindings to the interpreter and its stages."""
import numpy as np

from libc.stdlib cimport calloc, free, realloc

cimport core.engine as engine
cimport core.loader as loader
cimport core.pacing as pacing
from core.lanes cimport LANES, lanes, memmove, memset
from core.maths cimport smaller
from core.stage cimport OPTION_COUNT, Port, Run, Stage
from core.table cimport Kernel, kernel_of

cdef extern from *:
    """
    #if defined(__x86_64__)
    #define ne_has_avx2() __builtin_cpu_supports("avx2")
    #else
    #define ne_has_avx2() 0
    #endif
    """
    int ne_has_avx2()

include "shares.pyx"

LANE_COUNT = LANES

cdef enum:
    CACHE_LINE_BYTES = 64
    # Stages count in ints, so a long array is given to them in pieces no longer than these.
    PIECE_WINDOWS = 0x100000
    PIECE_SAMPLES = 0x10000000
    LEAST_SHARED_WORK = 0x40000  # new frames times nodes. Less is done before a thread would have started

cdef struct Tap:  # what one node has given since the last push; it grows only until pushes do
    float* values
    Py_ssize_t count
    Py_ssize_t room
    bint out_of_memory


def has_avx2():
    return ne_has_avx2() != 0


def plan(const unsigned char[::1] image not None, int lane_count):
    """The bytes of an image's arena with so many lanes, or the negative code with which it is refused."""
    if not 0 < image.shape[0] < 2**31:
        return loader.NOT_AN_IMAGE
    return loader.plan(&image[0], <int>image.shape[0], lane_count)


cdef void collect(void* taps, int node, const float* values, int count) noexcept nogil:
    """The host's sink: it appends a node's new values to that node's tap."""
    cdef Tap* tap = <Tap*>taps + node
    cdef Py_ssize_t needed = tap.count + count
    cdef float* grown
    if needed > tap.room:
        grown = <float*>realloc(tap.values, 2 * needed * sizeof(float))
        if grown == NULL:
            tap.out_of_memory = True
            return
        tap.values = grown
        tap.room = 2 * needed
    memmove(tap.values + tap.count, values, count * sizeof(float))
    tap.count = needed


cdef float[::1] aligned_zeros(Py_ssize_t count):
    """At least so many floats, and never none, from the start of a cache line."""
    cdef float[::1] spare = np.zeros(count + CACHE_LINE_BYTES // sizeof(float), np.float32)
    cdef size_t past_line = <size_t>&spare[0] % CACHE_LINE_BYTES
    cdef Py_ssize_t first = (CACHE_LINE_BYTES - past_line) % CACHE_LINE_BYTES // sizeof(float)
    return spare[first:]


cdef class Machine:
    """One running image with its arena."""
    cdef loader.Engine state
    cdef pacing.Sweep sweep
    cdef Tap* taps  # by node
    cdef const float** next_values  # by input, during a push
    cdef Py_ssize_t* frames_left  # likewise
    cdef int node_count
    cdef const unsigned char[::1] image
    cdef float[::1] arena
    cdef readonly int arena_bytes
    cdef Share shares[MOST_SHARES]
    cdef int share_count
    cdef list kept_for_shares

    def __cinit__(self, bytes image not None, bint tap_all=False, int threads=1):
        cdef int needed = plan(image, LANES)
        if needed < 0:
            raise ValueError(f"the image is refused with code {needed}")
        self.image = image
        self.arena = aligned_zeros(needed // sizeof(float))
        self.arena_bytes = engine.start(&self.state, &self.image[0], len(image), &self.arena[0], needed)
        self.taps = <Tap*>calloc(self.state.header.node_count, sizeof(Tap))
        self.next_values = <const float**>calloc(self.state.header.input_count, sizeof(float*))
        self.frames_left = <Py_ssize_t*>calloc(self.state.header.input_count, sizeof(Py_ssize_t))
        if self.taps == NULL or self.next_values == NULL or self.frames_left == NULL:
            raise MemoryError
        self.node_count = self.state.header.node_count
        self.state.sink = collect
        self.state.context = self.taps
        self.state.tap_all = tap_all
        self.share_count = min(threads, self.state.header.input_count, MOST_SHARES)
        if self.share_count > 1:
            self.prepare_shares()

    cdef prepare_shares(self):
        cdef int[::1] of_nodes = np.empty(self.node_count, np.intc)
        cdef float[::1] scratch
        cdef int k
        share_out(&self.state, &of_nodes[0], self.share_count)
        self.kept_for_shares = [of_nodes]
        for k in range(self.share_count):
            scratch = aligned_zeros(<float*>self.state.slots - self.state.arena)  # the arena's own lies before the slots
            self.kept_for_shares.append(scratch)
            self.shares[k].engine, self.shares[k].of_nodes = &self.state, &of_nodes[0]
            self.shares[k].number, self.shares[k].scratch = k, <lanes*>&scratch[0]

    def __dealloc__(self):
        cdef int node
        for node in range(self.node_count):
            free(self.taps[node].values)
        free(self.taps)
        free(self.next_values)
        free(self.frames_left)

    def __deepcopy__(self, _):
        """All that changes lies in the arena, and holds no address."""
        cdef Machine twin = Machine(bytes(self.image), self.state.tap_all, self.share_count)
        memmove(&twin.arena[0], &self.arena[0], self.arena_bytes)
        twin.sweep = self.sweep
        return twin

    cdef bint feed(self) noexcept nogil:
        """Take all inputs in turn. False if some frames can never be taken."""
        cdef bint any_left = True
        cdef int index, offered, taken
        cdef Py_ssize_t most_taken = 1
        while most_taken > 0 and any_left:
            most_taken, any_left = 0, False
            for index in range(self.state.header.input_count):
                offered = <int>min(self.frames_left[index], <Py_ssize_t>loader.MAX_FRAMES)
                taken = engine.write(&self.state, index, self.next_values[index], offered, stride=1)
                self.next_values[index] += taken * self.state.nodes[index].width
                self.frames_left[index] -= taken
                most_taken = max(most_taken, taken)
                any_left = any_left or self.frames_left[index] > 0
            if self.share_count > 1 and most_taken * self.node_count >= LEAST_SHARED_WORK:
                run_shares(self.shares, self.share_count)
            pacing.advance(&self.state, &self.sweep)
        dismiss(self.shares, self.share_count)
        return not any_left

    cdef dict empty_taps(self):
        """What each tap holds, as a new array, by node."""
        cdef float[::1] copy
        cdef Tap* tap
        cdef int node
        given = {}
        for node in range(self.node_count):
            tap = self.taps + node
            if tap.out_of_memory:
                raise MemoryError
            if tap.count > 0:
                given[node] = np.empty(tap.count, np.float32)
                copy = given[node]
                memmove(&copy[0], tap.values, tap.count * sizeof(float))
                tap.count = 0
        return given

    def push(self, list blocks not None):
        """Feed a flat float32 array to each input. Returns the new values of each tapped node."""
        cdef const float[::1] block
        cdef bint all_taken
        cdef int index
        if len(blocks) != self.state.header.input_count:
            raise ValueError(f"{len(blocks)} blocks for {self.state.header.input_count} inputs")
        for index in range(len(blocks)):
            block = blocks[index]
            self.frames_left[index] = block.shape[0] // self.state.nodes[index].width
            self.next_values[index] = &block[0]
        with nogil:
            all_taken = self.feed()
        if not all_taken:
            raise BufferError("the inputs are out of step, or a buffer is too small")
        return self.empty_taps()


def over_windows(int number, const float[::1] x not None, int window, int hop, int option, float[::1] out not None):
    """Run a stage that has no state and no table straight over an array, a value for each window."""
    cdef Kernel kernel = kernel_of(number)
    cdef Stage s
    cdef Port port
    cdef int options[OPTION_COUNT]
    cdef float[::1] scratch
    cdef Py_ssize_t done = 0
    options[:] = [option, 0, 0]
    memset(&s, 0, sizeof(Stage))
    s.options = options
    s.ports = &port
    s.port_count = 1
    s.width = s.in_width = s.gives = 1
    s.window_size = port.window_size = window
    s.hop = port.hop = hop
    if hop < 1 or (out.shape[0] - 1) * hop + window > x.shape[0] or not kernel.prepare(&s):
        raise ValueError("the stage refuses this window")
    scratch = aligned_zeros(s.scratch_size * LANES)
    s.scratch = <lanes*>&scratch[0]
    with nogil:
        while done < out.shape[0]:
            s.window_count = <int>min(out.shape[0] - done, <Py_ssize_t>PIECE_WINDOWS)
            s.window_count = smaller(s.window_count, 1 + PIECE_SAMPLES // hop)
            s.inputs[0] = &x[done * hop]
            s.out = &out[done]
            done += kernel.run(&s)


include "band_seconds.pyx"
include "cycle_meter.pyx"
