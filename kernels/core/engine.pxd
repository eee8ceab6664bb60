# The interpreter: lays out the arena, and moves frames from stage to stage. It knows no stage by name.
# pacing.pxd says which stage runs when.
#
# Each node writes to the end of one buffer, and each port that reads it has a cursor there. When the
# buffer is full, the frames that every cursor has passed are dropped and the rest move to its start,
# so a window always lies in one piece.
from core.lanes cimport *
from core.loader cimport *
from core.maths cimport copy_floats, is_known, larger, round_down, smaller
from core.stage cimport WORD_BYTES, Node, Port, Run, Stage, fill, words_in
from core.table cimport kernel_of

cdef enum:
    NO_READER = -1


# device: inline
cdef inline void prepare_node(const Engine* e, int index, Stage* s) noexcept nogil:
    """Have a stage, which `plan` has accepted, state its memory again."""
    describe(e, e.nodes + index, s)
    s.state_size = s.scratch_size = 0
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
    used += link_words(e.header.node_count)
    e.slots = <Slot*>(e.arena + used)
    used += e.header.node_count * words_in(sizeof(Slot)) + link_words(e.header.port_count)
    e.readers = <Reader*>(e.arena + used)
    used += e.header.port_count * words_in(sizeof(Reader))
    for index in range(e.header.node_count):
        slot = e.slots + index
        first_reader(e, index)[0] = NO_READER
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
        next_reader(e.readers, index)[0] = first_reader(e, port.source)[0]
        first_reader(e, port.source)[0] = <short>index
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


# device: hot
cdef inline int drop_what_is_read(Engine* e, int index) noexcept nogil:
    """By all of a node's readers. Returns the frames that are then free in its buffer."""
    cdef Slot* slot = e.slots + index
    cdef Reader* readers = e.readers
    cdef int latest = first_reader(e, index)[0]
    cdef int read_by_all = slot.filled, reader = latest
    cdef int width, filled
    cdef float* buffer
    while reader >= 0:
        read_by_all = smaller(read_by_all, readers[reader].cursor)
        reader = next_reader(readers, reader)[0]
    while latest >= 0:
        readers[latest].cursor -= read_by_all
        latest = next_reader(readers, latest)[0]
    filled = slot.filled - read_by_all
    slot.filled = filled
    if filled > 0 and read_by_all > 0:
        buffer, width = e.arena + slot.buffer, e.nodes[index].width
        if LANES > 1:
            memmove(buffer, buffer + read_by_all * width, <size_t>(WORD_BYTES * filled * width))
        else:
            copy_floats(buffer, buffer + read_by_all * width, filled * width)
    return e.nodes[index].capacity - filled


cdef inline int make_room(Engine* e, int index, int wanted) noexcept nogil:
    """The free frames in a node's buffer, after dropping what is read if `wanted` do not fit."""
    cdef int room = e.nodes[index].capacity - e.slots[index].filled
    return room if room >= wanted else drop_what_is_read(e, index)


# device: inline
cdef inline float admitted(float value) noexcept nogil:
    """Values beyond ±1e9 count as missing."""
    return value if fabsf(value) <= 1e9 else NAN


cdef inline int write(Engine* e, int index, const float* values, int frames, int stride) noexcept nogil:
    """Copy as many frames into an input as fit, and return how many."""
    cdef int width = e.nodes[index].width
    cdef float* target
    cdef lanes own
    cdef int k, done = 0
    frames = smaller(frames, make_room(e, index, frames))
    target = e.arena + e.slots[index].buffer + e.slots[index].filled * width
    if LANES > 1 and stride == 1:
        done = round_down(frames * width, LANES)
        for k in range(done // LANES):
            own = load(values + k * LANES)
            store(target + k * LANES, pick(less(splat(1e9), magnitude(own)) | ~known(own), splat(NAN), own))
    for k in range(done, frames * width):
        target[k] = admitted(values[k * stride])
    e.slots[index].filled += frames
    return frames


# device: inline
cdef inline int windows_ready(const Engine* e, const Node* node) noexcept nogil:
    """How many windows have come in whole on all of a node's inputs."""
    cdef int ready = MAX_FRAMES
    cdef const Port* port = e.ports + node.first_port
    cdef const Reader* reader = e.readers + node.first_port
    cdef const Reader* end = reader + node.port_count
    cdef int spare_frames
    while True:  # a stage has an input or more
        spare_frames = e.slots[port.source].filled - reader.cursor - port.window_size
        if spare_frames < 0:
            return 0
        ready = smaller(ready, spare_frames // port.hop + 1)
        port += 1
        reader += 1
        if reader == end:
            return ready


# device: inline
cdef inline int windows_with_room(Engine* e, int index, int ready) noexcept nogil:
    """For how many of its ready windows a node's buffer has room."""
    cdef const Node* node = e.nodes + index
    cdef int gives = node.gives
    cdef int most = smaller(ready, node.capacity // gives)
    if most * gives <= node.capacity - e.slots[index].filled:
        return most
    return smaller(most, drop_what_is_read(e, index) // gives)


# device: inline
cdef inline Run set_up(Engine* e, int index, int window_count, Stage* s) noexcept nogil:
    """Point a node's stage at its next windows, and move its cursors past them. Returns what runs it."""
    cdef const Node* node = e.nodes + index
    cdef const Slot* slots = e.slots
    cdef float* arena = e.arena
    cdef float* buffer = arena + slots[index].buffer
    cdef int width = node.width
    cdef const Port* port
    cdef Reader* reader
    cdef int k, cursor
    s.state, s.out = buffer + buffer_words(node, LANES), buffer + slots[index].filled * width
    s.scratch = <lanes*>arena
    s.window_count = window_count
    describe(e, node, s)
    port, reader = s.ports, e.readers + node.first_port
    for k in range(s.port_count):
        cursor = reader.cursor
        s.inputs[k] = arena + slots[port.source].buffer + cursor * s.nodes[port.source].width
        reader.cursor = cursor + window_count * port.hop
        port += 1
        reader += 1
    return kernel_of(node.kind).run


# device: inline
cdef inline void hand_on(Engine* e, int index, float* out, int frames) noexcept nogil:
    """A node's new frames: to its readers, and to the sink if it is tapped."""
    cdef const Node* node = e.nodes + index
    cdef int k
    e.slots[index].filled += frames
    if frames > 0 and (node.tapped or e.tap_all):
        for k in range(frames * node.width):
            if not is_known(out[k]):
                out[k] = NAN  # targets differ in the sign and payload of a NaN
        e.sink(e.context, index, out, frames * node.width)


# device: inline
cdef inline void invoke(Engine* e, int index, int window_count) noexcept nogil:
    cdef Stage s
    cdef int frames = set_up(e, index, window_count, &s)(&s)
    hand_on(e, index, s.out, frames)
