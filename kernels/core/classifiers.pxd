# Classifiers of one frame at a time. None has state.
from core.lanes cimport *
from core.maths cimport exponential, sigmoid
from core.stage cimport *

cdef enum:
    IDENTITY = 0
    SIGMOID = 1
    TANH = 2
    RELU = 3
    SOFTMAX = 4


cdef inline bint prepare_dense(Stage* s) noexcept nogil:
    """activation(W·x + b), with the activation in option 0. Table: each output's weights and bias."""
    return (shaped(s, 1, s.width, s.width * (s.in_width + 1)) and s.window == 1
            and s.option[0] <= SOFTMAX and reserve_window(s, 0))


cdef inline void dense_of(const Stage* s, lanes* x, lanes* result, lanes* work) noexcept nogil:
    cdef const float* row = s.table
    cdef lanes total, top = splat(-INFINITY)
    cdef int activation = s.option[0], j, k
    for j in range(s.width):
        total = splat(row[s.in_width])
        for k in range(s.in_width):
            total += x[k] * row[k]
        row += s.in_width + 1
        if activation == SIGMOID:
            total = sigmoid(total)
        elif activation == TANH:
            total = 2.0 * sigmoid(total + total) - 1.0
        elif activation == RELU:
            total = greater(total, splat(0.0))
        result[j] = total
        top = greater(total, top)
    if activation == SOFTMAX:
        total = splat(0.0)
        for j in range(s.width):
            result[j] = exponential(result[j] - top)
            total += result[j]
        for j in range(s.width):
            result[j] = result[j] / total


cdef inline int run_dense(Stage* s) noexcept nogil:
    return each_window(s, dense_of)


cdef inline lanes squared_distance(const lanes* x, const float* point, int n) noexcept nogil:
    cdef lanes even = splat(0.0), odd = splat(0.0), d
    cdef int k
    for k in range(n >> 1):
        d = x[2 * k] - point[2 * k]
        even += d * d
        d = x[2 * k + 1] - point[2 * k + 1]
        odd += d * d
    if n & 1:
        d = x[n - 1] - point[n - 1]
        even += d * d
    return even + odd


cdef inline bint prepare_rbf(Stage* s) noexcept nogil:
    """Σ weight · exp(−γ‖x − v‖²) over option 0 vectors. Table: γ, then each vector and its weight."""
    return shaped(s, 1, 1, 1 + s.option[0] * (s.in_width + 1)) and s.window == 1 and reserve_window(s, 8)


cdef inline void rbf_of(const Stage* s, lanes* x, lanes* result, lanes* work) noexcept nogil:
    """Eight distances, then their exponentials: short loops let the processor overlap them.

    The terms are large and cancel, so the sum carries its rounding error along (Kahan)."""
    cdef int stride = s.in_width + 1, first = 0, count, j
    cdef const float* row = s.table + 1
    cdef lanes total = splat(0.0), lost = splat(0.0), term, more
    while first < s.option[0]:
        count = smaller(8, s.option[0] - first)
        for j in range(count):
            work[j] = squared_distance(x, row + j * stride, s.in_width) * -s.table[0]
        for j in range(count):
            term = exponential(work[j]) * row[j * stride + s.in_width] - lost
            more = total + term
            lost, total = (more - total) - term, more
        first += count
        row += count * stride
    result[0] = total


cdef inline int run_rbf(Stage* s) noexcept nogil:
    return each_window(s, rbf_of)


cdef inline bint prepare_neighbours(Stage* s) noexcept nogil:
    """The mean label of the option 1 nearest of option 0 points. Table: each point and its label.

    Weights fall to 0 at the farthest of them, so a tie for the last place changes nothing."""
    return (shaped(s, 1, 1, s.option[0] * (s.in_width + 1)) and s.window == 1
            and 1 <= s.option[1] <= s.option[0] and reserve_window(s, s.option[0]))


cdef inline void neighbours_of(const Stage* s, lanes* x, lanes* result, lanes* distances) noexcept nogil:
    cdef int points = s.option[0], stride = s.in_width + 1, bit, j
    cdef ints reach = no_ints(), nearer
    cdef lanes trial, weight, weights = splat(2e-12), votes = splat(1e-12)
    for j in range(points):
        distances[j] = squared_distance(x, s.table + j * stride, s.in_width)
    for bit in range(30, -1, -1):  # the k-th distance, bit by bit: positive floats order as integers
        trial = from_bits(reach | (1 << bit))
        nearer = no_ints()
        for j in range(points):
            nearer -= less(distances[j], trial)
        reach = reach | (less(to_lanes(nearer), splat(<float>s.option[1])) & (1 << bit))
    for j in range(points):
        weight = greater(from_bits(reach) - distances[j], splat(0.0))
        weights += weight
        votes += weight * s.table[j * stride + s.in_width]
    result[0] = votes / weights


cdef inline int run_neighbours(Stage* s) noexcept nogil:
    return each_window(s, neighbours_of)


cdef inline bint prepare_gaussians(Stage* s) noexcept nogil:
    """Log densities of diagonal Gaussians. Table: each one's means, 1/σ, and log constant."""
    return shaped(s, 1, s.width, s.width * (2 * s.in_width + 1)) and s.window == 1 and reserve_window(s, 0)


cdef inline void gaussians_of(const Stage* s, lanes* x, lanes* result, lanes* work) noexcept nogil:
    cdef const float* row = s.table
    cdef lanes total, d
    cdef int n = s.in_width, j, k
    for j in range(s.width):
        total = splat(0.0)
        for k in range(n):
            d = (x[k] - row[k]) * row[n + k]
            total += d * d
        result[j] = row[2 * n] - 0.5 * total
        row += 2 * n + 1


cdef inline int run_gaussians(Stage* s) noexcept nogil:
    return each_window(s, gaussians_of)


cdef inline bint prepare_couple(Stage* s) noexcept nogil:
    """Class probabilities from the log odds of each pair (0 over 1, 0 over 2, … 1 over 2, …):
    p_a ∝ 1 / (Σ_b 1/r_ab − (k − 2)), which is 1 / (1 + Σ_b exp(−odds_ab))."""
    return (shaped(s, 1, s.width, 0) and reads(s, 0, s.width * (s.width - 1) // 2, 1)
            and reserve_window(s, 0))


cdef inline void couple_of(const Stage* s, lanes* odds, lanes* result, lanes* work) noexcept nogil:
    cdef lanes total = splat(0.0)
    cdef int a, b
    for a in range(s.width):
        result[a] = splat(1.0)
    for a in range(s.width):
        for b in range(a + 1, s.width):
            result[a] += exponential(-odds[0])
            result[b] += exponential(odds[0])
            odds += 1
        result[a] = 1.0 / result[a]
        total += result[a]
    for a in range(s.width):
        result[a] = result[a] / total


cdef inline int run_couple(Stage* s) noexcept nogil:
    return each_window(s, couple_of)
