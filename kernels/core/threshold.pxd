# 1 where a value is above a level, 0 where it is not, and NaN where it is missing. No state.
from core.lanes cimport *
from core.maths cimport groups
from core.stage cimport *

cdef enum:  # options
    INVERTED = 0  # 1 swaps the two answers

cdef enum:  # table
    LEVEL = 0
    TABLE_SIZE = 1


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=s.in_width, table_size=TABLE_SIZE):
        return False
    if s.window_size != 1 or s.hop != 1:
        return False
    return s.options[INVERTED] <= 1


cdef inline int run(Stage* s) noexcept nogil:
    cdef lanes if_above = splat(0.0 if s.options[INVERTED] else 1.0)
    cdef lanes x, answer
    cdef int group
    for group in range(groups(s.window_count * s.width)):
        x = load(s.inputs[0] + group * LANES)
        answer = pick(less(splat(s.table[LEVEL]), x), if_above, 1.0 - if_above)
        store(s.out + group * LANES, pick(known(x), answer, x))
    return s.window_count
