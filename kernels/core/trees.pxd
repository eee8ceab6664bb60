# The sum of the leaves that a frame reaches in decision trees. No state.
from core.lanes cimport *
from core.stage cimport *

cdef enum:  # options
    TREES = 0

# The table has each tree's first node, and then the nodes. A split's lower branch follows it at once.
cdef struct Split:
    float way  # 0 for a leaf. Else the nodes from here to the upper branch, times the frame's width, plus the column
    float value  # a leaf's, or the greatest that takes the lower branch

cdef enum:
    MOST_WHOLE = 1 << 24  # that a float holds exactly


cdef inline bint prepare(Stage* s) noexcept nogil:
    """Every branch must lead onwards, and stay within the table."""
    cdef int trees = s.options[TREES]
    cdef int count = (s.table_size - trees) // 2
    cdef const Split* nodes
    cdef int k, step
    if trees < 1 or count < 1 or not has_shape(s, inputs=1, width=1, table_size=trees + 2 * count) or s.window_size != 1:
        return False
    for k in range(trees):
        if not 0 <= s.table[k] < MOST_WHOLE or <int>s.table[k] >= count:
            return False
    nodes = <const Split*>(s.table + trees)
    for k in range(count):
        if not 0 <= nodes[k].way < MOST_WHOLE:
            return False
        step = <int>nodes[k].way // s.in_width
        if nodes[k].way != 0 and not 1 < step < count - k:
            return False
    return True


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef const Split* nodes = <const Split*>(s.table + s.options[TREES])
    cdef const Split* node
    cdef const float* x
    cdef float total
    cdef int window, tree, column, way
    for window in range(s.window_count):
        x = window_of(s, 0, window)
        total = 0
        for tree in range(s.options[TREES]):  # device: rolled
            node = nodes + <int>s.table[tree]
            way = <int>node.way
            while way:
                node += 1 if x[way % s.in_width] <= node.value else way // s.in_width
                way = <int>node.way
            total += node.value
        for column in range(s.in_width):  # device: rolled
            if x[column] != x[column]:
                total = NAN
        s.out[window] = total
    return s.window_count
