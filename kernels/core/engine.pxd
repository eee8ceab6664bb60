# The interpreter: lays out the arena, and moves frames from stage to stage. It knows no stage by name.
# pacing.pxd says which stage runs when.
#
# Each node writes to the end of one buffer, and each port that reads it has a cursor there. When the
# buffer is full, the frames that every cursor has passed are dropped and the rest move to its start,
# so a window always lies in one piece.
from core.lanes cimport *
from core.loader cimport *
from core.maths cimport is_known, larger, smaller
from core.stage cimport WORD_BYTES, Node, Port, Stage, fill, words_in
from core.table cimport kernel_of

cdef enum:
    NO_READER = -1


# device: inline
cdef inline void prepare_node(const Engine* e, int index, Stage* s) noexcept nogil:
    """Have a stage, which `plan` has accepted, state its memory again."""
    describe(e, e.nodes + index, s)
    kernel_of(e.nodes[index].kind).prepare(s)


cdef inline int lay_out(Engine* e) noexcept nogil:
    """The arena holds the scratch, the slots, the readers, each node's buffer and state, and the watches' states.

    Returns its words."""
    cdef Stage s
    cdef Slot* slot
    cdef int used = 0
    cdef int index
    for index in range(e.header.input_count, e.header.node_count):
        prepare_node(e, index, &s)
        used = larger(s.scratch_size * LANES, used)
    e.slots = <Slot*>(e.arena + used)
    e.readers = <Reader*>(e.slots + e.header.node_count)
    used += e.header.node_count * words_in(sizeof(Slot)) + e.header.port_count * words_in(sizeof(Reader))
    for index in range(e.header.node_count):
        slot = e.slots + index
        slot.first_reader = NO_READER
        slot.buffer = used
        used += buffer_words(e.nodes + index, LANES)
        if index >= e.header.input_count:
            prepare_node(e, index, &s)
            used += s.state_size
    e.watch_states = e.arena + used
    return used + watch_words(e)


cdef inline void place_readers(Engine* e) noexcept nogil:
    """List each buffer's readers, and start it with as much NaN as the longest lead of theirs."""
    cdef Slot* slot
    cdef const Port* port
    cdef int index
    for index in range(e.header.port_count):
        port = e.ports + index
        slot = e.slots + port.source
        e.readers[index].next_reader = slot.first_reader
        slot.first_reader = index
        if port.lead > slot.filled:
            slot.filled = port.lead
            fill(e.arena + slot.buffer, port.lead * e.nodes[port.source].width, NAN)
    for index in range(e.header.port_count):
        port = e.ports + index
        e.readers[index].cursor = e.slots[port.source].filled - port.lead


cdef inline int start(Engine* e, const void* image, int size, float* arena, int arena_size) noexcept nogil:
    """Check an image and start it afresh. Returns the bytes of the arena in use, or an error."""
    cdef int needed = plan(image, size, LANES)
    cdef int words
    if needed < 0:
        return needed
    if needed > arena_size:
        return ARENA_TOO_SMALL
    memset(arena, 0, <size_t>needed)
    attach(e, image)
    e.arena = arena
    words = lay_out(e)
    place_readers(e)
    return WORD_BYTES * words


# device: inline
cdef inline void move_down(int* target, const int* source, int count) noexcept nogil:
    """memmove to a lower address, four words at a time. Small C libraries move one byte at a time."""
    cdef const int* end = source + count
    while end - source >= 4:
        # One assignment, so that the four loads come before the four stores and can be joined.
        target[0], target[1], target[2], target[3] = source[0], source[1], source[2], source[3]
        target += 4
        source += 4
    while source < end:
        target[0] = source[0]
        target += 1
        source += 1


# device: hot
cdef inline int make_room(Engine* e, int index, int wanted) noexcept nogil:
    """Free frames in a node's buffer, after dropping what all have read if `wanted` do not fit."""
    cdef Slot* slot = e.slots + index
    cdef const Node* node = e.nodes + index
    cdef float* buffer = e.arena + slot.buffer
    cdef int read_by_all = slot.filled
    cdef int reader = slot.first_reader
    if node.capacity - slot.filled < wanted:
        while reader >= 0:
            read_by_all = smaller(read_by_all, e.readers[reader].cursor)
            reader = e.readers[reader].next_reader
        if read_by_all > 0:
            slot.filled -= read_by_all
            if LANES > 1:
                memmove(buffer, buffer + read_by_all * node.width, <size_t>(WORD_BYTES * slot.filled * node.width))
            else:
                move_down(<int*>buffer, <int*>buffer + read_by_all * node.width, slot.filled * node.width)
            reader = slot.first_reader
            while reader >= 0:
                e.readers[reader].cursor -= read_by_all
                reader = e.readers[reader].next_reader
    return node.capacity - slot.filled


# device: inline
cdef inline float admitted(float value) noexcept nogil:
    """Values beyond ±1e9 count as missing."""
    return value if fabsf(value) <= 1e9 else NAN


cdef inline int write(Engine* e, int index, const float* values, int frames, int stride) noexcept nogil:
    """Copy as many frames into an input as fit, and return how many."""
    cdef int width = e.nodes[index].width
    cdef float* target
    cdef int k
    frames = smaller(frames, make_room(e, index, frames))
    target = e.arena + e.slots[index].buffer + e.slots[index].filled * width
    for k in range(frames * width):
        target[k] = admitted(values[k * stride])
    e.slots[index].filled += frames
    return frames


# device: inline
cdef inline int windows_ready(const Engine* e, const Node* node) noexcept nogil:
    """How many windows have come in whole on all of a node's inputs."""
    cdef int ready = MAX_FRAMES
    cdef int port, spare_frames
    for port in range(node.first_port, node.first_port + node.port_count):
        spare_frames = e.slots[e.ports[port].source].filled - e.readers[port].cursor - e.ports[port].window_size
        if spare_frames < 0:
            return 0
        ready = smaller(ready, spare_frames // e.ports[port].hop + 1)
    return ready


# device: inline
cdef inline int windows_with_room(Engine* e, int index, int ready) noexcept nogil:
    """For how many of its ready windows a node's buffer has room."""
    cdef const Node* node = e.nodes + index
    cdef int most = smaller(ready, node.capacity // node.gives)
    return smaller(most, make_room(e, index, most * node.gives) // node.gives)


# device: hot
cdef inline void invoke(Engine* e, int index, int window_count) noexcept nogil:
    """Run a node on its next windows, and hand the new frames to the sink if it is tapped."""
    cdef Stage s
    cdef const Node* node = e.nodes + index
    cdef Slot* slot = e.slots + index
    cdef Reader* readers = e.readers + node.first_port
    cdef int port, source, frames, k
    describe(e, node, &s)
    for port in range(node.port_count):
        source = s.ports[port].source
        s.inputs[port] = e.arena + e.slots[source].buffer + readers[port].cursor * e.nodes[source].width
        readers[port].cursor += window_count * s.ports[port].hop
    s.state = e.arena + slot.buffer + buffer_words(node, LANES)
    s.scratch = <lanes*>e.arena
    s.out = e.arena + slot.buffer + slot.filled * node.width
    s.window_count = window_count
    frames = kernel_of(node.kind).run(&s)
    slot.filled += frames
    if frames > 0 and (node.tapped or e.tap_all):
        for k in range(frames * node.width):  # targets differ in the sign and payload of a NaN
            s.out[k] = s.out[k] if is_known(s.out[k]) else NAN
        e.sink(e.context, index, s.out, frames * node.width)
