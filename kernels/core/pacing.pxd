# The order in which the stages run: sweeps over the nodes, which a device cuts into slices so that no call takes long.
#
# A node reads only earlier ones, so one pass from first to last carries new frames all the way. Only a node that has
# filled its buffer needs another pass, once its readers have run. That pass starts at the first such node, and ends after
# the last one or the last reader of anything new. Ports are numbered in the order of their nodes, so a port's number
# serves to mark the end. A sweep is all those passes.
#
# A slice ends before the node that would take it over its budget. A node whose windows cost more than a whole slice
# takes them a few at a time. So a slice costs at most its budget, or one window of one stage. The frames are the same
# however a sweep is cut.
from core.engine cimport invoke, windows_ready, windows_with_room
from core.loader cimport Engine, first_reader
from core.maths cimport larger
from core.stage cimport Node

cdef enum:
    NO_NODE = 0  # node 0 is an input, so it never runs and never waits
    # What the interpreter itself takes, in the unit of the costs.
    VISIT_COST = 50
    INVOKE_COST = 200

cdef struct Sweep:
    int next_node  # NO_NODE at rest
    int last_port  # of this pass
    int first_waiting  # the next pass starts at this node,
    int last_waiting_port  # and goes at least this far
    char has_moved
    char is_wanted_again  # input has come since it passed the inputs' readers


# device: inline
cdef inline void begin_pass(Sweep* sweep, int first_node, int last_port) noexcept nogil:
    sweep.next_node = first_node
    sweep.last_port = last_port
    sweep.first_waiting = NO_NODE
    sweep.has_moved = sweep.is_wanted_again = False


cdef inline void ask_for_sweep(const Engine* e, Sweep* sweep) noexcept nogil:
    if sweep.next_node == NO_NODE:
        begin_pass(sweep, e.header.input_count, e.header.port_count)
    else:
        sweep.is_wanted_again = True


# device: inline
cdef inline void end_pass(const Engine* e, Sweep* sweep) noexcept nogil:
    if sweep.is_wanted_again:
        begin_pass(sweep, e.header.input_count, e.header.port_count)
    else:
        begin_pass(sweep, sweep.first_waiting if sweep.has_moved else NO_NODE, sweep.last_waiting_port)


# device: apart
cdef inline void run_slice(Engine* e, Sweep* sweep, const int* costs, int budget) noexcept nogil:
    """Go on with a sweep. `costs` has that of one window for each node. If it is NULL, the sweep runs to its end."""
    cdef int left = budget, node_count = e.header.node_count
    cdef bint has_run = False
    cdef const Node* node
    cdef int index, ready, taken
    while sweep.next_node != NO_NODE:
        index = sweep.next_node
        node = e.nodes + index
        while index < node_count and node.first_port <= sweep.last_port:
            ready = windows_ready(e, node)
            left -= VISIT_COST
            while ready > 0:
                taken = windows_with_room(e, index, ready)
                if taken == 0:
                    sweep.first_waiting = sweep.first_waiting if sweep.first_waiting != NO_NODE else index
                    sweep.last_waiting_port = node.first_port
                    break
                sweep.last_port = larger(first_reader(e, index)[0], sweep.last_port)
                if costs != NULL and left // costs[index] < taken:
                    sweep.next_node = index
                    if has_run:
                        return
                    taken = larger(left // costs[index], 1)
                left = larger(left - INVOKE_COST - taken * costs[index], 0) if costs != NULL else 0
                sweep.has_moved = has_run = True
                invoke(e, index, taken)
                ready -= taken
            index += 1
            node += 1
        end_pass(e, sweep)


cdef inline void advance(Engine* e, Sweep* sweep) noexcept nogil:
    """Run every stage for as long as it has input and room."""
    ask_for_sweep(e, sweep)
    run_slice(e, sweep, NULL, 0)
