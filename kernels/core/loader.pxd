# Checking an image and planning its arena, before any of it runs. docs/formats.md describes the image.
from core.lanes cimport *
from core.maths cimport smaller
from core.stage cimport MAX_PORTS, Node, Port, Stage
from core.table cimport Kind, kind_of

cdef enum:
    MAGIC = 0x474d494e  # "NIMG"
    VERSION = 1
    MAX_NODES = 4096
    MAX_WIDTH = 4096
    MAX_OPTION = 32767
    MAX_FRAMES = 0x40000
    MAX_WORDS = 0x4000000

cdef enum:
    NOT_AN_IMAGE = -1
    NEWER_VERSION = -2
    WRONG_SIZE = -3
    WRONG_CRC = -4
    BAD_GRAPH = -5
    BAD_STAGE = -6
    BAD_TABLE = -7
    ARENA_TOO_SMALL = -8

cdef struct Header:
    int magic
    int version
    unsigned int crc  # of all that follows it
    int size
    int node_count
    int port_count
    int table_size
    int notes_size  # bytes that only the host reads
    int input_count  # the first nodes are the inputs
    int rate_hz

cdef struct Slot:  # one for each node; offsets count floats from the arena's start
    int buffer
    int state
    int filled
    int first_reader

cdef struct Reader:  # one for each port
    int cursor
    int next_reader

ctypedef void (*Sink)(void* context, int node, const float* values, int count) noexcept nogil

cdef struct Engine:
    const Header* header
    const Node* nodes
    const Port* ports
    const float* tables
    float* arena
    Slot* slots
    Reader* readers
    Sink sink
    void* context
    bint tap_all


cdef inline unsigned int crc32(unsigned int crc, const unsigned char* data, int size) noexcept nogil:
    """zlib's CRC-32, a nibble at a time from a table that is cheap to make."""
    cdef unsigned int table[16]
    cdef int k
    table[0], table[1], table[2], table[4], table[8] = 0, 0x1db71064U, 0x3b6e20c8U, 0x76dc4190U, 0xedb88320U
    for k in range(3, 16):
        table[k] = table[k & -k] ^ table[k & (k - 1)]
    crc = ~crc
    for k in range(size):
        crc ^= data[k]
        crc = (crc >> 4) ^ table[crc & 15]
        crc = (crc >> 4) ^ table[crc & 15]
    return ~crc


cdef inline void attach(Engine* e, const void* image) noexcept nogil:
    e.header = <const Header*>image
    e.nodes = <const Node*>(e.header + 1)
    e.ports = <const Port*>(e.nodes + e.header.node_count)
    e.tables = <const float*>(e.ports + e.header.port_count)


cdef inline void describe(const Engine* e, const Node* node, Stage* s) noexcept nogil:
    s.nodes = e.nodes
    s.ports = e.ports + node.first_port
    s.port_count = node.port_count
    s.option = &node.option[0]
    s.table = e.tables + node.table_offset
    s.table_size = node.table_size
    s.width = node.width
    s.gives = node.gives
    s.window = s.ports[0].window
    s.hop = s.ports[0].hop
    s.in_width = e.nodes[s.ports[0].source].width
    s.state_size = 0
    s.scratch_size = 0


cdef inline bint within(int value, int low, int high) noexcept nogil:
    return low <= value <= high


cdef inline int check_header(const Header* h, int size) noexcept nogil:
    if size < <int>sizeof(Header) or h.magic != MAGIC:
        return NOT_AN_IMAGE
    if h.version != VERSION:
        return NEWER_VERSION
    if not (within(h.size, <int>sizeof(Header), size) and within(h.node_count, 1, MAX_NODES)
            and within(h.port_count, 0, MAX_NODES * MAX_PORTS) and within(h.table_size, 0, MAX_WORDS)
            and within(h.notes_size, 0, MAX_WORDS) and within(h.input_count, 1, h.node_count)):
        return WRONG_SIZE
    if h.size != (<int>sizeof(Header) + h.node_count * <int>sizeof(Node)
                  + h.port_count * <int>sizeof(Port) + 4 * h.table_size + h.notes_size):
        return WRONG_SIZE
    if crc32(0, <const unsigned char*>h + 12, h.size - 12) != h.crc:
        return WRONG_CRC
    return 0 if within(h.rate_hz, 0, MAX_OPTION) else BAD_GRAPH


cdef inline bint node_is_sound(const Engine* e, int index, int first_port) noexcept nogil:
    """Every length and index that the interpreter itself relies on."""
    cdef const Node* node = e.nodes + index
    cdef const Port* port
    cdef const Node* source
    cdef bint is_input = index < e.header.input_count
    cdef int k
    if not (within(node.width, 1, MAX_WIDTH) and within(node.capacity, 1, MAX_FRAMES)
            and node.capacity * node.width <= MAX_WORDS // 4 and within(node.gives, 1, node.capacity)
            and node.first_port == first_port and within(node.tapped, 0, 1)
            and within(node.port_count, 0, smaller(MAX_PORTS, e.header.port_count - first_port))
            and (node.kind == 0) == is_input and (node.port_count == 0) == is_input
            and within(node.table_offset, 0, e.header.table_size)
            and within(node.table_size, 0, e.header.table_size - node.table_offset)):
        return False
    for k in range(3):
        if not within(node.option[k], 0, MAX_OPTION):
            return False
    for k in range(node.port_count):
        port = e.ports + first_port + k
        if not within(port.source, 0, index - 1):
            return False
        source = e.nodes + port.source
        if not (within(port.window, 1, source.capacity - source.gives + 1)
                and within(port.hop, 1, MAX_FRAMES) and within(port.lead, -MAX_FRAMES, port.window - 1)):
            return False
    return True


cdef inline int plan(const void* image, int size, int lane_count) noexcept nogil:
    """Check all of an image. Returns the bytes of its arena with so many lanes, or an error."""
    cdef Engine e
    cdef Stage s
    cdef Kind kind
    cdef const Node* node
    cdef int index, ports = 0, scratch = 0, words = check_header(<const Header*>image, size)
    if words < 0:
        return words
    attach(&e, image)
    for index in range(e.header.table_size):
        if not fabsf(e.tables[index]) < INFINITY:
            return BAD_TABLE
    for index in range(e.header.node_count):
        node = e.nodes + index
        if not node_is_sound(&e, index, ports):
            return BAD_GRAPH
        ports += node.port_count
        words += 4 + 2 * node.port_count + node.capacity * node.width + lane_count - 1
        if node.kind != 0:
            describe(&e, node, &s)
            kind = kind_of(node.kind)
            if kind.prepare == NULL or not kind.prepare(&s):
                return BAD_STAGE
            words += s.state_size
            if s.scratch_size > scratch:
                scratch = s.scratch_size
        if words > MAX_WORDS or scratch > MAX_WORDS // 8:
            return BAD_GRAPH
    return 4 * (words + scratch * lane_count) if ports == e.header.port_count else BAD_GRAPH
