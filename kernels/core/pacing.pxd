# The interpreter's sweep in slices, so that no call on a device takes long. The frames are the same in any order.
#
# A slice ends before the node that would take it over its budget. A node whose windows cost more than a whole slice
# takes them a few at a time. So a slice costs at most its budget, or one window of one stage.
from core.engine cimport invoke, windows_ready, windows_with_room
from core.loader cimport Engine
from core.maths cimport larger, smaller

cdef enum:
    AT_REST = 0  # node 0 is an input, so no sweep stands there
    # What the interpreter itself takes, in the unit of the costs.
    VISIT_COST = 50
    INVOKE_COST = 200

cdef struct Sweep:
    int next_node
    bint has_moved
    bint has_waited  # a node was short of room
    bint is_wanted_again  # input has come since it passed the inputs' readers


# device: inline
cdef inline void begin_sweep(const Engine* e, Sweep* sweep) noexcept nogil:
    sweep.next_node = e.header.input_count
    sweep.has_moved = sweep.has_waited = sweep.is_wanted_again = False


cdef inline void ask_for_sweep(const Engine* e, Sweep* sweep) noexcept nogil:
    if sweep.next_node == AT_REST:
        begin_sweep(e, sweep)
    else:
        sweep.is_wanted_again = True


# device: hot
cdef inline void run_slice(Engine* e, Sweep* sweep, const int* costs, int budget) noexcept nogil:
    """Go on with a sweep that is not at rest. `costs` has that of one window for each node."""
    cdef int left = budget
    cdef bint has_run = False
    cdef int index, ready, taken, affordable
    for index in range(sweep.next_node, e.header.node_count):
        left -= VISIT_COST
        ready = windows_ready(e, e.nodes + index)
        if ready == 0:
            continue
        taken = windows_with_room(e, index, ready)
        sweep.has_waited |= taken < ready
        if taken == 0:
            continue
        affordable = left // costs[index]
        sweep.next_node = index
        if affordable < taken and has_run:
            return
        invoke(e, index, smaller(taken, larger(affordable, 1)))
        sweep.has_moved = has_run = True
        if affordable < taken:
            return
        left -= INVOKE_COST + taken * costs[index]
    if sweep.is_wanted_again or (sweep.has_moved and sweep.has_waited):
        begin_sweep(e, sweep)
    else:
        sweep.next_node = AT_REST
