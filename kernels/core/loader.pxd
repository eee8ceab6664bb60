# Checking an image and planning its arena, before any of it runs. docs/formats.md describes the image.
from core.directory cimport WATCH_STATE_WORDS, Directory, directory_is_sound, directory_of
from core.lanes cimport *
from core.maths cimport larger, smaller
from core.stage cimport MAX_PORTS, OPTION_COUNT, WORD_BYTES, Node, Port, Stage, words_in
from core.table cimport Kernel, kernel_of

cdef enum:
    MAGIC = 0x474d494e  # "NIMG"
    VERSION = 1
    CRC_FROM_BYTE = 12
    INPUT_KIND = 0

cdef enum:  # limits under which every size and offset fits an int
    MAX_NODES = 4096
    MAX_READERS = 32767  # the ports of all nodes
    MAX_WIDTH = 4096
    MAX_OPTION = 32767
    MAX_RATE_HZ = 32767
    MAX_FRAMES = 0x40000
    MAX_WORDS = 0x4000000
    MAX_BUFFER_WORDS = MAX_WORDS // 4
    MAX_SCRATCH_LANES = MAX_WORDS // 8

cdef enum:  # why an image is refused, as in neoedge.h
    ACCEPTED = 0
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
    int notes_size  # bytes for the host, and at their end any directory
    int input_count  # the first nodes are the inputs
    int rate_hz

cdef struct Slot:  # one for each node
    int buffer  # in words from the arena's start. The node's state follows it
    int filled  # frames in the buffer

cdef struct Reader:  # one for each port
    int cursor  # the frame of the source's buffer at which the next window starts

ctypedef void (*Sink)(void* context, int node, const float* values, int count) noexcept nogil

cdef struct Engine:
    const Header* header
    const Node* nodes
    const Port* ports
    const float* tables
    const Directory* directory  # or NULL
    float* arena
    Slot* slots
    Reader* readers
    void* watch_states
    Sink sink
    void* context
    bint tap_all


# A node's readers form a list. Its links take 16 bits each, and lie backwards before the slots and before the readers.
# device: inline
cdef inline short* first_reader(const Engine* e, int node) noexcept nogil:
    """The latest port that reads this node, or −1."""
    return <short*>e.slots + ~node


# device: inline
cdef inline short* next_reader(Reader* readers, int port) noexcept nogil:
    """The next earlier port with the same source, or −1."""
    return <short*>readers + ~port


cdef inline int link_words(int count) noexcept nogil:
    return (count + 1) // 2


cdef inline unsigned int crc32(unsigned int crc, const unsigned char* data, int size) noexcept nogil:
    """zlib's CRC-32, four bits at a time.

    A CRC is linear, so the entries for single bits give all the others, and the table costs no flash."""
    cdef unsigned int table[16]
    cdef int k, lowest_bit, other_bits
    table[0] = 0
    table[1] = 0x1db71064U
    table[2] = 0x3b6e20c8U
    table[4] = 0x76dc4190U
    table[8] = 0xedb88320U
    for k in range(3, 16):
        lowest_bit = k & -k
        other_bits = k & (k - 1)
        table[k] = table[lowest_bit] ^ table[other_bits]
    crc = ~crc
    for k in range(size):
        crc ^= data[k]
        crc = (crc >> 4) ^ table[crc & 15]
        crc = (crc >> 4) ^ table[crc & 15]
    return ~crc


cdef inline void attach(Engine* e, const void* image) noexcept nogil:
    """Point the engine at the parts of an image."""
    e.header = <const Header*>image
    e.nodes = <const Node*>(e.header + 1)
    e.ports = <const Port*>(e.nodes + e.header.node_count)
    e.tables = <const float*>(e.ports + e.header.port_count)
    e.directory = directory_of(image, e.header.size, e.header.notes_size)


cdef inline int watch_words(const Engine* e) noexcept nogil:
    return e.directory.watch_count * WATCH_STATE_WORDS if e.directory != NULL else 0


# device: inline
cdef inline void describe(const Engine* e, const Node* node, Stage* s) noexcept nogil:
    """Fill in all that a stage knows from the image."""
    cdef const Port* port = e.ports + node.first_port
    s.nodes = e.nodes
    s.ports = port
    s.options = &node.options[0]
    s.table = e.tables + node.table_offset
    s.port_count, s.table_size, s.width, s.gives = node.port_count, node.table_size, node.width, node.gives
    s.window_size, s.hop, s.in_width = port.window_size, port.hop, s.nodes[port.source].width


# device: inline
cdef inline int buffer_words(const Node* node, int lane_count) noexcept nogil:
    """Its frames, and room for a last group of lanes that is only partly filled."""
    return node.capacity * node.width + lane_count - 1


cdef inline bint within(int value, int low, int high) noexcept nogil:
    return low <= value <= high


cdef inline bint sizes_agree(const Header* header, int size) noexcept nogil:
    if not within(header.size, <int>sizeof(Header), size):
        return False
    if not within(header.node_count, 1, MAX_NODES):
        return False
    if not within(header.port_count, 0, MAX_READERS):
        return False
    if not within(header.table_size, 0, MAX_WORDS):
        return False
    if not within(header.notes_size, 0, MAX_WORDS):
        return False
    if not within(header.input_count, 1, header.node_count):
        return False
    return header.size == (<int>sizeof(Header)
                           + header.node_count * <int>sizeof(Node)
                           + header.port_count * <int>sizeof(Port)
                           + header.table_size * WORD_BYTES
                           + header.notes_size)


cdef inline int check_header(const Header* header, int size) noexcept nogil:
    if size < <int>sizeof(Header) or header.magic != MAGIC:
        return NOT_AN_IMAGE
    if header.version != VERSION:
        return NEWER_VERSION
    if not sizes_agree(header, size):
        return WRONG_SIZE
    if crc32(0, <const unsigned char*>header + CRC_FROM_BYTE, header.size - CRC_FROM_BYTE) != header.crc:
        return WRONG_CRC
    if not within(header.rate_hz, 0, MAX_RATE_HZ):
        return BAD_GRAPH
    return ACCEPTED


cdef inline bint port_is_sound(const Engine* e, const Port* port, int reading_node) noexcept nogil:
    cdef const Node* source
    if not within(port.source, 0, reading_node - 1):
        return False
    source = e.nodes + port.source
    if not within(port.window_size, 1, source.capacity - source.gives + 1):  # or neither node could go on
        return False
    if not within(port.hop, 1, MAX_FRAMES):
        return False
    return within(port.lead, -MAX_FRAMES, port.window_size - 1)


cdef inline bint node_is_sound(const Engine* e, int index, int first_port) noexcept nogil:
    """Every length and index that the interpreter itself relies on."""
    cdef const Node* node = e.nodes + index
    cdef bint is_input = index < e.header.input_count
    cdef int k
    if not within(node.width, 1, MAX_WIDTH):
        return False
    if not within(node.capacity, 1, MAX_FRAMES):
        return False
    if node.capacity * node.width > MAX_BUFFER_WORDS:
        return False
    if not within(node.gives, 1, node.capacity):
        return False
    if node.first_port != first_port:
        return False
    if not within(node.tapped, 0, 1):
        return False
    if not within(node.port_count, 0, smaller(MAX_PORTS, e.header.port_count - first_port)):
        return False
    if (node.kind == INPUT_KIND) != is_input:
        return False
    if (node.port_count == 0) != is_input:
        return False
    if not within(node.table_offset, 0, e.header.table_size):
        return False
    if not within(node.table_size, 0, e.header.table_size - node.table_offset):
        return False
    for k in range(OPTION_COUNT):
        if not within(node.options[k], 0, MAX_OPTION):
            return False
    for k in range(node.port_count):
        if not port_is_sound(e, e.ports + first_port + k, index):
            return False
    return True


cdef inline int plan(const void* image, int size, int lane_count) noexcept nogil:
    """Check all of an image. Returns the bytes of its arena with so many lanes, or an error."""
    cdef Engine e
    cdef Stage s
    cdef Kernel kernel
    cdef const Node* node
    cdef int ports_seen = 0, words = 0, scratch_lanes = 0
    cdef int index
    cdef int verdict = check_header(<const Header*>image, size)
    if verdict != ACCEPTED:
        return verdict
    attach(&e, image)
    for index in range(e.header.table_size):
        if not fabsf(e.tables[index]) < INFINITY:
            return BAD_TABLE
    for index in range(e.header.node_count):
        node = e.nodes + index
        if not node_is_sound(&e, index, ports_seen):
            return BAD_GRAPH
        ports_seen += node.port_count
        words += words_in(sizeof(Slot)) + node.port_count * words_in(sizeof(Reader)) + buffer_words(node, lane_count)
        if node.kind != INPUT_KIND:
            describe(&e, node, &s)
            s.state_size = s.scratch_size = 0
            kernel = kernel_of(node.kind)
            if kernel.prepare == NULL or not kernel.prepare(&s):
                return BAD_STAGE
            words += s.state_size
            scratch_lanes = larger(s.scratch_size, scratch_lanes)
        if words > MAX_WORDS or scratch_lanes > MAX_SCRATCH_LANES:
            return BAD_GRAPH
    if ports_seen != e.header.port_count:
        return BAD_GRAPH
    if e.directory != NULL and not directory_is_sound(e.directory, e.nodes, e.header.node_count, e.header.notes_size):
        return BAD_GRAPH
    return WORD_BYTES * (words + link_words(e.header.node_count) + link_words(ports_seen) + watch_words(&e)
                         + scratch_lanes * lane_count)
