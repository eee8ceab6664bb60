# CLIPPED for each second in which the signal is cut off at a limit, else USABLE. It needs no knowledge of the limit.
#
# A cut is a plateau of equal samples at the top or the bottom of a window, with a corner at one end. The crest of a
# slow wave can also round to equal samples, but it has no corner. Samples in coarse steps are often equal by chance, so
# there a corner must be sharper. A window is a cell, a part of a second, and enough on either side to see a plateau
# that straddles two.
from core.lanes cimport *
from core.fault cimport CLIPPED, USABLE
from core.maths cimport OCTET
from core.octets cimport *
from core.stage cimport *

cdef enum:  # options
    CELLS_IN_SECOND = 0
    PLATEAU = 1  # the fewest equal samples

cdef enum:  # table
    CORNER_UV = 0  # the least change over the two samples beside a plateau
    TABLE_SIZE = 1

cdef struct Second:
    int cells
    bint is_clipped


cdef inline bint prepare(Stage* s) noexcept nogil:
    if not has_shape(s, inputs=1, width=1, table_size=TABLE_SIZE) or s.in_width != 1:
        return False
    if s.options[CELLS_IN_SECOND] < 1:
        return False
    if not 2 <= s.options[PLATEAU] <= s.window_size:
        return False
    s.state_size = words_in(sizeof(Second))
    return True


cdef inline bint is_cut(const float* x, int n, int first, int plateau, float corner_uv) noexcept nogil:
    """Whether the samples from `first` on are a plateau at an extreme, with a corner just before or after."""
    cdef int last = first + plateau - 1
    cdef float level = x[first]
    cdef float corner_steps = 10.5
    cdef float least_step_uv = 1  # between two neighbours that differ. Coarser steps count as this
    cdef bint has_lower = False
    cdef bint has_higher = False
    cdef float previous = x[0]
    cdef float beside_uv, step_uv
    cdef int k
    for k in range(first + 1, first + plateau):
        if x[k] != level:
            return False
    beside_uv = fabsf(level - x[first - 2])
    step_uv = fabsf(level - x[last + 2])
    if step_uv > beside_uv:
        beside_uv = step_uv
    if not beside_uv > corner_uv:
        return False
    for k in range(n):
        if x[k] < level:
            has_lower = True
        if x[k] > level:
            has_higher = True
        step_uv = fabsf(x[k] - previous)
        previous = x[k]
        if 0 < step_uv < least_step_uv:
            least_step_uv = step_uv
    return not (has_lower and has_higher) and beside_uv > corner_steps * least_step_uv


# device: inline
cdef inline bint all_differ(const float* one, const float* other) noexcept nogil:
    """Of eight pairs. It may say no of tiny differences, and of missing samples."""
    cdef Octet first = take_octet(&one), second = take_second_octet(&other)
    cdef float product = 1.0
    cdef int k
    for k in range(OCTET):  # device: unrolled
        product *= value_of(first, k) - value_of(second, k)
    return fabsf(product) > 0.0


# device: hot
cdef inline bint has_cut(const float* x, int n, int plateau, float corner_uv) noexcept nogil:
    cdef int candidates = 0
    cdef int first
    if LANES > 1:  # with lanes it is quicker to count than to branch
        for first in range(2, n - plateau - 1):
            candidates += x[first] == x[first + plateau - 1]
        if candidates == 0:
            return False
    first = 2
    while first < n - plateau - 1:
        if HAS_OCTET_REGISTERS and first + OCTET <= n - plateau - 1 and all_differ(x + first, x + first + plateau - 1):
            first += OCTET
        elif (not FOR_SPEED or x[first] == x[first + plateau - 1]) and is_cut(x, n, first, plateau, corner_uv):
            return True
        else:
            first += 1
    return False


# device: hot
cdef inline int run(Stage* s) noexcept nogil:
    cdef Second* second = <Second*>s.state
    cdef int frames = 0
    cdef int window
    for window in range(s.window_count):
        if has_cut(window_of(s, 0, window), s.window_size, s.options[PLATEAU], s.table[CORNER_UV]):
            second.is_clipped = True
        second.cells += 1
        if second.cells == s.options[CELLS_IN_SECOND]:
            s.out[frames] = <float>(CLIPPED if second.is_clipped else USABLE)
            frames += 1
            memset(second, 0, sizeof(Second))
    return frames
