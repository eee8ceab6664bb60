# Class probabilities from the log odds of each pair of classes: 0 over 1, 0 over 2, … 1 over 2, …
#
# With k classes and r_ab the probability of a against b, p_a ∝ 1 / (Σ_b 1/r_ab − (k − 2)). That is
# 1 / (1 + Σ_b exp(−odds_ab)), in which nothing cancels. No state.
from core.lanes cimport *
from core.maths cimport exponential
from core.stage cimport *


cdef inline bint prepare(Stage* s) noexcept nogil:
    cdef int pairs = s.width * (s.width - 1) // 2
    if not has_shape(s, inputs=1, width=s.width, table_size=0):
        return False
    if not reads(s, port=0, width=pairs, window_size=1):
        return False
    reserve_each_window(s, work_size=0)
    return True


cdef inline void compute(const Stage* s, lanes* odds, lanes* out, lanes* work) noexcept nogil:
    cdef lanes total = splat(0.0)
    cdef int a, b
    for a in range(s.width):
        out[a] = splat(1.0)
    for a in range(s.width):
        for b in range(a + 1, s.width):
            out[a] += exponential(-odds[0])
            out[b] += exponential(odds[0])
            odds += 1
        out[a] = 1.0 / out[a]
        total += out[a]
    for a in range(s.width):
        out[a] = out[a] / total


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
