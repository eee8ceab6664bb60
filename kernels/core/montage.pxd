from core.lanes cimport *
from core.extremes cimport extremes
from core.stage cimport *


cdef inline bint prepare_montage(Stage* s) noexcept nogil:
    """A weighted sum of electrodes, a cell of `hop` samples at a time. Delay: two cells.

    Table, for each electrode: weight, lowest and highest value, and whether it may lie still.
    A cell is missing where an electrode has three samples at a limit, or is constant in this cell
    or the next to it: in the sum that electrode would no longer show."""
    s.state_size = 2
    return (inputs_alike(s) and s.in_width == 1 and s.width == 1 and s.gives == s.hop
            and s.window == 2 * s.hop and s.table_size == 4 * s.port_count)


cdef inline bint has_failed(const float* x, int n, const float* electrode) noexcept nogil:
    cdef float low, high
    cdef int k, clipped = 0
    extremes(x, n, &low, &high)
    if low == high and electrode[3] == 0.0:
        return True
    if low <= electrode[1] or high >= electrode[2]:
        for k in range(n):
            clipped += x[k] <= electrode[1] or x[k] >= electrode[2]
    return clipped >= 3


cdef inline int run_montage(Stage* s) noexcept nogil:
    """The state is how many more cells a failure spoils, and whether the first has been seen."""
    cdef int n = s.hop, step, port, k
    cdef const float* x
    cdef float* out
    cdef float weight
    for step in range(s.steps):
        out = s.out + step * n
        fill(out, n, 0.0)
        for port in range(s.port_count):
            x = window_of(s, port, step)
            weight = s.table[4 * port]
            if has_failed(x + n, n, s.table + 4 * port):
                s.state[0] = 3.0
            elif s.state[1] == 0.0 and s.state[0] == 0.0 and has_failed(x, n, s.table + 4 * port):
                s.state[0] = 2.0
            for k in range(n):
                out[k] += weight * x[k]
        s.state[1] = 1.0
        if s.state[0] > 0.0:
            s.state[0] -= 1.0
            fill(out, n, NAN)
    return s.steps * n
