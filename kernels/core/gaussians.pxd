# The log density of each frame under each of several Gaussians with diagonal covariance.
#
# Table: a row for each Gaussian, of its means, its 1/σ, and the log of its constant factor. No state.
from core.lanes cimport *
from core.stage cimport *


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=s.width, table_size=s.width * (2 * s.in_width + 1)):
        return False
    if s.window_size != 1:
        return False
    reserve_each_window(s, work_size=0)
    return True


cdef inline void compute(const Stage* s, lanes* x, lanes* out, lanes* work) noexcept nogil:
    cdef int n = s.in_width
    cdef const float* means = s.table
    cdef const float* inverse_sds
    cdef const float* log_constant
    cdef lanes total, score
    cdef int gaussian, k
    for gaussian in range(s.width):
        inverse_sds = means + n
        log_constant = inverse_sds + n
        total = splat(0.0)
        for k in range(n):
            score = (x[k] - means[k]) * inverse_sds[k]
            total += score * score
        out[gaussian] = log_constant[0] - 0.5 * total
        means = log_constant + 1


cdef inline int run(Stage* s) noexcept nogil:
    return each_window(s, compute)
