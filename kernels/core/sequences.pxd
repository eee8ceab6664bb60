# Classifier steps that look at a run of frames.
from core.lanes cimport *
from core.maths cimport exponential, groups, smaller
from core.stage cimport *

cdef enum:
    MAX_RUN = 32


cdef inline bint prepare_viterbi(Stage* s) noexcept nogil:
    """Two-state Viterbi with a fixed lag: by how much the best path through state 1 beats the best
    through state 0, from the log densities of both. Missing frames favour neither.

    Table: ln P(0→0), P(0→1), P(1→0), P(1→1). State: the margin so far. Delay: the window."""
    s.state_size = 1
    return shaped(s, 1, 1, 4) and s.in_width == 2 and s.hop == 1


cdef inline float evidence(const float* densities) noexcept nogil:
    cdef float difference = densities[1] - densities[0]
    return difference if difference == difference else 0.0


cdef inline float better(float a, float b) noexcept nogil:
    return a if a > b else b


cdef inline int run_viterbi(Stage* s) noexcept nogil:
    cdef const float* t = s.table
    cdef const float* x
    cdef float behind, ahead
    cdef int step, k
    for step in range(s.steps):
        x = s.inputs[0] + 2 * step
        behind = evidence(x) + (better(t[1], s.state[0] + t[3]) - better(t[0], s.state[0] + t[2]))
        s.state[0] = behind
        ahead = 0.0
        for k in range(s.window - 1, 0, -1):
            ahead += evidence(x + 2 * k)
            ahead = better(t[2], ahead + t[3]) - better(t[0], ahead + t[1])
        s.out[step] = behind + ahead + 0.0 * x[0]
    return s.steps


cdef inline bint prepare_supervector(Stage* s) noexcept nogil:
    """How far a run of frames moves each mean of a mixture (MAP), scaled by √weight / σ.

    Inputs: the frames and their posteriors. NaN with fewer than option 0 frames. Table: the
    relevance factor, the means, the scales. No state."""
    return (s.port_count == 2 and shaped(s, 2, s.in_width * width_of(s, 1), 1 + 2 * s.width)
            and s.ports[1].window == s.window and s.option[0] >= 1)


cdef inline int run_supervector(Stage* s) noexcept nogil:
    cdef int n = s.in_width, parts = width_of(s, 1), step, part, frame, frames, k
    cdef const float* means
    cdef const float* x
    cdef float* out
    cdef float share, mass
    for step in range(s.steps):
        for part in range(parts):
            means, out = s.table + 1 + part * n, s.out + step * s.width + part * n
            fill(out, n, 0.0)
            mass, frames = s.table[0], 0
            for frame in range(s.window):
                x = window_of(s, 0, step) + frame * n
                share = window_of(s, 1, step)[frame * parts + part]
                if share == share:
                    mass += share
                    frames += 1
                    for k in range(n):
                        out[k] += share * (x[k] - means[k])
            for k in range(n):
                out[k] = out[k] / mass * means[s.width + k] if frames >= s.option[0] else NAN
    return s.steps


cdef inline bint prepare_warp(Stage* s) noexcept nogil:
    """exp(−γ·D) against each of `width` stored runs, where D is the time-warping distance: squared
    Euclidean steps over the length of the best path. Missing frames are left out of the run.

    Table: γ, then the runs in blocks of eight: [block][frame][column][run]. No state."""
    cdef int n = s.window
    if n > MAX_RUN or s.in_width > 256:
        return False
    s.scratch_size = n * n + 2 * n
    return shaped(s, 1, s.width, 1 + ((s.width + 7) & ~7) * n * s.in_width) and s.hop == 1


cdef inline void frame_distances(const Stage* s, const float* x, const float* runs, lanes* row) noexcept nogil:
    cdef int width = s.in_width, j, k
    cdef lanes even, odd, d
    for j in range(s.window):
        even = odd = splat(0.0)
        for k in range(width >> 1):
            d = load(runs + 16 * k) - x[2 * k]
            even += d * d
            d = load(runs + 16 * k + 8) - x[2 * k + 1]
            odd += d * d
        if width & 1:
            d = load(runs + 8 * (width - 1)) - x[width - 1]
            even += d * d
        row[j] = even + odd
        runs += 8 * width


cdef inline lanes warped_distance(const Stage* s, int step) noexcept nogil:
    cdef int n = s.window, frame, j
    cdef lanes* cost = s.scratch + n * n
    cdef lanes* length = cost + n
    cdef const lanes* row
    cdef lanes best, steps, corner = splat(0.0), corner_steps = splat(0.0), left, left_steps
    cdef ints nearer
    for j in range(n):
        cost[j], length[j] = splat(INFINITY), splat(0.0)
    for frame in range(step, step + n):
        if s.inputs[0][frame * s.in_width] != s.inputs[0][frame * s.in_width]:
            continue
        row = s.scratch + (frame % n) * n
        left, left_steps = splat(INFINITY), splat(0.0)
        for j in range(n):  # of equal costs the diagonal wins, then the cell above
            nearer = less(cost[j], corner)
            best, steps = lesser(cost[j], corner), pick(nearer, length[j], corner_steps)
            nearer = less(left, best)
            corner, corner_steps = cost[j], length[j]
            left, left_steps = lesser(left, best) + row[j], pick(nearer, left_steps, steps) + 1.0
            cost[j], length[j] = left, left_steps
        corner = splat(INFINITY)
    return pick(less(splat(0.0), length[n - 1]), cost[n - 1] / length[n - 1], splat(NAN))


cdef inline int run_warp(Stage* s) noexcept nogil:
    """Stored runs in the lanes and steps in the inner loop, so that runs share their frames' distances."""
    cdef int n = s.window, group, first, frame, row
    cdef const float* runs
    cdef const float* x
    cdef lanes kernel
    for group in range(groups(s.width)):
        first = group * LANES
        runs = s.table + 1 + (first & ~7) * n * s.in_width + (first & 7)
        for frame in range(s.steps + n - 1):
            x = s.inputs[0] + frame * s.in_width
            if x[0] == x[0]:
                frame_distances(s, x, runs, s.scratch + (frame % n) * n)
            if frame >= n - 1:
                kernel = exponential(warped_distance(s, frame - n + 1) * -s.table[0])
                for row in range(smaller(LANES, s.width - first)):
                    s.out[(frame - n + 1) * s.width + first + row] = lane(kernel, row)
    return s.steps
