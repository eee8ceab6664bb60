# The interpreter: lays out the arena, and moves frames from stage to stage. It knows no stage by name.
from core.lanes cimport *
from core.loader cimport *
from core.maths cimport smaller
from core.stage cimport Node, Port, Stage, fill
from core.table cimport kind_of


cdef inline int start(Engine* e, const void* image, int size, float* arena, int arena_size) noexcept nogil:
    """Lay out the arena: scratch, slots, readers, then each node's state and buffer.

    Returns the bytes laid out, or an error."""
    cdef Stage s
    cdef Slot* slot
    cdef const Port* port
    cdef int index, used = 0, needed = plan(image, size, LANES)
    if needed < 0:
        return needed
    if needed > arena_size:
        return ARENA_TOO_SMALL
    memset(arena, 0, needed)
    attach(e, image)
    e.arena = arena
    for index in range(e.header.input_count, e.header.node_count):
        describe(e, e.nodes + index, &s)
        kind_of(e.nodes[index].kind).prepare(&s)
        if s.scratch_size * LANES > used:
            used = s.scratch_size * LANES
    e.slots = <Slot*>(arena + used)
    e.readers = <Reader*>(e.slots + e.header.node_count)
    used += 4 * e.header.node_count + 2 * e.header.port_count
    for index in range(e.header.node_count):
        slot = e.slots + index
        slot.first_reader = -1
        slot.state = used
        if index >= e.header.input_count:
            describe(e, e.nodes + index, &s)
            kind_of(e.nodes[index].kind).prepare(&s)
            used += s.state_size
        slot.buffer = used
        used += e.nodes[index].capacity * e.nodes[index].width + LANES - 1
    for index in range(e.header.port_count):
        port = e.ports + index
        slot = e.slots + port.source
        e.readers[index].next_reader = slot.first_reader
        slot.first_reader = index
        if port.lead > slot.filled:
            slot.filled = port.lead
            fill(arena + slot.buffer, port.lead * e.nodes[port.source].width, NAN)
    for index in range(e.header.port_count):
        e.readers[index].cursor = e.slots[e.ports[index].source].filled - e.ports[index].lead
    return 4 * used


cdef inline void move_down(int* target, const int* source, int count) noexcept nogil:
    cdef const int* end = source + count
    while end - source >= 4:
        target[0], target[1], target[2], target[3] = source[0], source[1], source[2], source[3]
        target, source = target + 4, source + 4
    while source < end:
        target[0] = source[0]
        target, source = target + 1, source + 1


cdef inline int make_room(Engine* e, int index, int wanted) noexcept nogil:
    """Free frames in a node's buffer, after dropping what all have read if `wanted` do not fit."""
    cdef Slot* slot = e.slots + index
    cdef const Node* node = e.nodes + index
    cdef float* buffer = e.arena + slot.buffer
    cdef int done = slot.filled, reader = slot.first_reader
    if node.capacity - slot.filled < wanted:
        while reader >= 0:
            done = smaller(done, e.readers[reader].cursor)
            reader = e.readers[reader].next_reader
        if done > 0:
            slot.filled -= done
            if LANES > 1:
                memmove(buffer, buffer + done * node.width, 4 * slot.filled * node.width)
            else:  # small C libraries move one byte at a time
                move_down(<int*>buffer, <int*>buffer + done * node.width, slot.filled * node.width)
            reader = slot.first_reader
            while reader >= 0:
                e.readers[reader].cursor -= done
                reader = e.readers[reader].next_reader
    return node.capacity - slot.filled


cdef inline int write(Engine* e, int index, const float* values, int frames, int stride) noexcept nogil:
    """Copy as many frames into an input as fit. Values beyond ±1e9 count as missing."""
    cdef int width = e.nodes[index].width, k
    cdef float* target
    frames = smaller(frames, make_room(e, index, frames))
    target = e.arena + e.slots[index].buffer + e.slots[index].filled * width
    for k in range(frames * width):
        target[k] = values[k * stride] if fabsf(values[k * stride]) <= 1e9 else NAN
    e.slots[index].filled += frames
    return frames


cdef inline int steps_ready(const Engine* e, const Node* node) noexcept nogil:
    cdef int steps = MAX_FRAMES, k, spare
    for k in range(node.first_port, node.first_port + node.port_count):
        spare = e.slots[e.ports[k].source].filled - e.readers[k].cursor - e.ports[k].window
        if spare < 0:
            return 0
        steps = smaller(steps, spare // e.ports[k].hop + 1)
    return steps


cdef inline void invoke(Engine* e, int index, int steps) noexcept nogil:
    cdef Stage s
    cdef const Node* node = e.nodes + index
    cdef Slot* slot = e.slots + index
    cdef Reader* reader = e.readers + node.first_port
    cdef int k, source, frames
    describe(e, node, &s)
    for k in range(node.port_count):
        source = s.ports[k].source
        s.inputs[k] = e.arena + e.slots[source].buffer + reader[k].cursor * e.nodes[source].width
        reader[k].cursor += steps * s.ports[k].hop
    s.state = e.arena + slot.state
    s.scratch = <lanes*>e.arena
    s.out = e.arena + slot.buffer + slot.filled * node.width
    s.steps = steps
    frames = kind_of(node.kind).run(&s)
    slot.filled += frames
    if frames > 0 and (node.tapped or e.tap_all):
        for k in range(frames * node.width):  # targets differ in the sign and payload of a NaN
            s.out[k] = s.out[k] if s.out[k] == s.out[k] else NAN
        e.sink(e.context, index, s.out, frames * node.width)


cdef inline void advance(Engine* e) noexcept nogil:
    """Run every stage for as long as it has input and room.

    A sweep ends after the last reader of anything new, and the next starts at the first stage
    that was short of room."""
    cdef bint moved = True
    cdef const Node* node
    cdef int index, ready, steps, waiting = e.header.input_count, last_port = e.header.port_count
    cdef int last_waiting_port
    while moved and waiting > 0:
        index, waiting, moved, last_waiting_port = waiting, 0, False, 0
        node = e.nodes + index
        while index < e.header.node_count and node.first_port <= last_port:
            ready = steps_ready(e, node)
            if ready > 0:
                steps = smaller(ready, node.capacity // node.gives)
                steps = smaller(steps, make_room(e, index, steps * node.gives) // node.gives)
                if steps > 0:
                    invoke(e, index, steps)
                    moved = True
                    if e.slots[index].first_reader > last_port:  # the list starts with the latest port
                        last_port = e.slots[index].first_reader
                if steps < ready:
                    waiting = waiting if waiting > 0 else index
                    last_waiting_port = node.first_port
            index, node = index + 1, node + 1
        last_port = last_waiting_port
