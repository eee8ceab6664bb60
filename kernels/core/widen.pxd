# Each second's fault, from several streams of faults. No state.
#
# A second has the first fault that an input gives it. With none, it takes that of the nearest second whose fault
# reaches so far: an artefact has begun before it is certain, and filters ring after it.
from core.lanes cimport *
from core.fault cimport FAULT_COUNT, USABLE
from core.stage cimport *

cdef struct Reach:  # the table has one for each fault, in seconds
    float back
    float forward


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=s.port_count, width=1, table_size=FAULT_COUNT * words_in(sizeof(Reach))):
        return False
    if not inputs_alike(s) or s.in_width != 1:
        return False
    return s.ports[0].lead >= 0


cdef inline int fault_at(const Stage* s, int window, int second) noexcept nogil:
    """The first that an input gives. A missing value, such as one before the start, is no fault."""
    cdef float fault
    cdef int port
    if 0 <= second < s.window_size:
        for port in range(s.port_count):
            fault = window_of(s, port, window)[second]
            if 1.0 <= fault < <float>FAULT_COUNT:
                return <int>fault
    return USABLE


cdef inline int widened(const Stage* s, int window) noexcept nogil:
    cdef const Reach* reaches = <const Reach*>s.table
    cdef int own = s.ports[0].lead
    cdef int distance, fault
    for distance in range(s.window_size):
        fault = fault_at(s, window, own - distance)
        if fault != USABLE and <float>distance <= reaches[fault].forward:
            return fault
        fault = fault_at(s, window, own + distance)
        if fault != USABLE and <float>distance <= reaches[fault].back:
            return fault
    return USABLE


cdef inline int run(Stage* s) noexcept nogil:
    cdef int window
    for window in range(s.window_count):
        s.out[window] = <float>widened(s, window)
    return s.window_count
