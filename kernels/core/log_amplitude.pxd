from core.lanes cimport *
from core.glr cimport LONGEST_CELLS
from core.maths cimport ln_of, smaller
from core.stage cimport *

cdef enum:
    MINUTE_CELLS = 480
    SPAN_MINUTES = 10
    RING_MINUTES = 11  # the span, and the minute that is being filled

cdef struct Minute:
    float cells
    float mean
    float scatter

cdef struct Minutes:
    Minute ring[11]
    int current
    int cell
    int complete


cdef inline bint prepare_log_amplitude(Stage* s) noexcept nogil:
    """Mean and SD of ln(each sample's segment's mean |x|) over the ten minutes that end with each
    minute; NaN before the tenth, or with less than half of them. State: 36 words. Delay: 30 s."""
    s.state_size = sizeof(Minutes) // 4
    return shaped(s, 1, 2, 0) and reads(s, 0, 3, 1) and s.hop == 1


cdef inline void merge(Minute* into, float cells, float mean, float scatter) noexcept nogil:
    cdef float d = mean - into.mean, total = into.cells + cells
    if cells > 0.0:
        into.scatter += scatter + d * d * (into.cells * cells / total)
        into.mean += d * (cells / total)
        into.cells = total


cdef inline int run_log_amplitude(Stage* s) noexcept nogil:
    cdef Minutes* m = <Minutes*>s.state
    cdef const float* segment
    cdef Minute total
    cdef float level
    cdef int frames = 0, step, cells, here, k
    for step in range(s.steps):
        segment = s.inputs[0] + 3 * step
        if 1.0 <= segment[1] <= <float>LONGEST_CELLS:
            cells = <int>segment[1]
            here = smaller(cells, m.cell)
            level = ln_of(segment[2] if segment[2] > 1e-3 else 1e-3)
            merge(&m.ring[m.current], <float>here, level, 0.0)
            merge(&m.ring[(m.current + SPAN_MINUTES) % RING_MINUTES], <float>(cells - here), level, 0.0)
        if m.cell == LONGEST_CELLS and m.complete > 0:  # every segment of the last minute has closed
            total.cells = total.mean = total.scatter = 0.0
            for k in range(1, RING_MINUTES):
                here = (m.current + k) % RING_MINUTES
                merge(&total, m.ring[here].cells, m.ring[here].mean, m.ring[here].scatter)
            fill(s.out + 2 * frames, 2, NAN)
            if m.complete == SPAN_MINUTES and total.cells >= <float>(MINUTE_CELLS * SPAN_MINUTES // 2):
                s.out[2 * frames], s.out[2 * frames + 1] = total.mean, sqrtf(total.scatter / total.cells)
            frames += 1
        m.cell += 1
        if m.cell == MINUTE_CELLS:
            m.cell, m.current = 0, (m.current + 1) % RING_MINUTES
            m.complete = smaller(m.complete + 1, SPAN_MINUTES)
            memset(&m.ring[m.current], 0, sizeof(Minute))
    return frames
