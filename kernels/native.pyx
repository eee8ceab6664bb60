"""The host's bindings to the interpreter and its stages."""
import numpy as np

from libc.stdlib cimport calloc, free, realloc

cimport core.engine as engine
cimport core.loader as loader
from core.lanes cimport LANES, lanes, memmove
from core.maths cimport smaller
from core.stage cimport Port, Stage
from core.table cimport Kind, kind_of

cdef extern from *:
    """
    #if defined(__x86_64__)
    #define ne_has_avx2() __builtin_cpu_supports("avx2")
    #else
    #define ne_has_avx2() 0
    #endif
    """
    int ne_has_avx2()

LANE_COUNT = LANES

cdef struct Tap:  # what one node has given since the last push; it grows only until pushes do
    float* values
    Py_ssize_t count
    Py_ssize_t room
    bint overflowed


def has_avx2():
    return ne_has_avx2() != 0


def plan(const unsigned char[::1] image not None, int lane_count):
    if not 0 < image.shape[0] < 2**31:
        return loader.NOT_AN_IMAGE
    return loader.plan(&image[0], <int>image.shape[0], lane_count)


cdef void collect(void* context, int node, const float* values, int count) noexcept nogil:
    cdef Tap* tap = <Tap*>context + node
    cdef float* grown
    if tap.count + count > tap.room:
        grown = <float*>realloc(tap.values, 8 * (tap.count + count))
        if grown == NULL:
            tap.overflowed = True
            return
        tap.values, tap.room = grown, 2 * (tap.count + count)
    memmove(tap.values + tap.count, values, 4 * <size_t>count)
    tap.count += count


cdef aligned_floats(Py_ssize_t count):
    spare = np.zeros(count + 16, np.float32)
    first = -spare.ctypes.data % 64 // 4
    return spare[first:first + count + 1]


cdef class Machine:
    """One running image with its arena."""
    cdef loader.Engine state
    cdef Tap* taps
    cdef const float** next_values
    cdef Py_ssize_t* frames_left
    cdef int node_count
    cdef const unsigned char[::1] image
    cdef float[::1] arena
    cdef readonly int arena_bytes

    def __cinit__(self, bytes image not None, bint tap_all=False):
        cdef int needed = plan(image, LANES)
        if needed < 0:
            raise ValueError(f"the image is refused with code {needed}")
        self.image = image
        self.arena = aligned_floats(needed // 4)
        self.arena_bytes = engine.start(&self.state, &self.image[0], len(image), &self.arena[0], needed)
        self.taps = <Tap*>calloc(self.state.header.node_count, sizeof(Tap))
        self.next_values = <const float**>calloc(self.state.header.input_count, sizeof(float*))
        self.frames_left = <Py_ssize_t*>calloc(self.state.header.input_count, sizeof(Py_ssize_t))
        if self.taps == NULL or self.next_values == NULL or self.frames_left == NULL:
            raise MemoryError
        self.node_count = self.state.header.node_count
        self.state.sink, self.state.context, self.state.tap_all = collect, self.taps, tap_all

    def __dealloc__(self):
        cdef int node
        for node in range(self.node_count):
            free(self.taps[node].values)
        free(self.taps)
        free(self.next_values)
        free(self.frames_left)

    cdef bint feed(self) noexcept nogil:
        """Take all inputs in turn. False if some frames can never be taken."""
        cdef bint moved = True, left = True
        cdef int index, taken
        while moved and left:
            moved = left = False
            for index in range(self.state.header.input_count):
                taken = <int>min(self.frames_left[index], <Py_ssize_t>loader.MAX_FRAMES)
                taken = engine.write(&self.state, index, self.next_values[index], taken, 1)
                self.next_values[index] += taken * self.state.nodes[index].width
                self.frames_left[index] -= taken
                moved = moved or taken > 0
                left = left or self.frames_left[index] > 0
            engine.advance(&self.state)
        return not left

    def push(self, list blocks not None):
        """Feed a flat float32 array to each input. Returns the new values of each tapped node."""
        cdef const float[::1] block
        cdef float[::1] copy
        cdef bint taken
        cdef int index
        if len(blocks) != self.state.header.input_count:
            raise ValueError(f"{len(blocks)} blocks for {self.state.header.input_count} inputs")
        for index in range(len(blocks)):
            block = blocks[index]
            self.frames_left[index] = block.shape[0] // self.state.nodes[index].width
            self.next_values[index] = &block[0]
        with nogil:
            taken = self.feed()
        if not taken:
            raise BufferError("the inputs are out of step, or a buffer is too small")
        given = {}
        for index in range(self.node_count):
            if self.taps[index].overflowed:
                raise MemoryError
            if self.taps[index].count > 0:
                given[index] = np.empty(self.taps[index].count, np.float32)
                copy = given[index]
                memmove(&copy[0], self.taps[index].values, 4 * self.taps[index].count)
                self.taps[index].count = 0
        return given


def over_windows(int number, const float[::1] x not None, int window, int hop, int option, float[::1] out not None):
    """Run a stage that has no state and no table straight over an array, a value for each window."""
    cdef Kind kind = kind_of(number)
    cdef Stage s
    cdef Port port
    cdef int options[3]
    cdef float[::1] scratch
    cdef Py_ssize_t done = 0
    options[0], options[1], options[2] = option, 0, 0
    port.window, port.hop = window, hop
    s.ports, s.option, s.port_count, s.table_size, s.state_size = &port, options, 1, 0, 0
    s.width = s.gives = s.in_width = 1
    s.window, s.hop = window, hop
    if hop < 1 or (out.shape[0] - 1) * hop + window > x.shape[0] or not kind.prepare(&s):
        raise ValueError("the stage refuses this window")
    scratch = np.zeros(s.scratch_size * LANES + 8, np.float32)
    s.scratch = <lanes*>((<size_t>&scratch[0] + 31) & ~<size_t>31)
    with nogil:
        while done < out.shape[0]:  # in pieces whose offsets fit an int
            s.steps = smaller(<int>min(out.shape[0] - done, 1 << 20), 1 + (1 << 28) // hop)
            s.inputs[0], s.out = &x[done * hop], &out[done]
            done += kind.run(&s)
