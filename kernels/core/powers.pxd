# Means of x, x², x³, x⁴ and |x| over a window. Unlike central moments, they can be pooled. No state.
from core.lanes cimport *
from core.stage cimport *

cdef enum:  # columns
    MEAN = 0
    MEAN_SQUARE = 1
    MEAN_CUBE = 2
    MEAN_FOURTH = 3
    MEAN_RECTIFIED = 4
    POWERS_WIDTH = 5


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=POWERS_WIDTH, table_size=0):
        return False
    if s.in_width != 1:
        return False
    reserve_each_window(s, work_size=0)
    return True


cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    cdef lanes total = splat(0.0), squares = splat(0.0), cubes = splat(0.0), fourths = splat(0.0)
    cdef lanes rectified = splat(0.0)
    cdef lanes square
    cdef float n = <float>s.window_size
    cdef int k
    for k in range(s.window_size):
        square = x[k] * x[k]
        total += x[k]
        squares += square
        cubes += square * x[k]
        fourths += square * square
        rectified += magnitude(x[k])
    out[MEAN] = total / n
    out[MEAN_SQUARE] = squares / n
    out[MEAN_CUBE] = cubes / n
    out[MEAN_FOURTH] = fourths / n
    out[MEAN_RECTIFIED] = rectified / n


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
