# Cython's view of lanes.h. To Cython `lanes` is a number, so kernels read as scalar code.
# The build makes every literal single precision (freestanding/cython_output.py).
#
# Lanes cannot branch apart, so a comparison gives a mask, and `pick` takes the place of `if`.

cdef extern from "core/lanes.h" nogil:
    enum: LANES "NE_LANES"
    enum: FOR_SPEED "NE_FOR_SPEED"  # 0 in a build for size, which leaves out short cuts
    ctypedef long double lanes "ne_lanes"  # ranked above float, so that lanes times a float is lanes
    ctypedef int ints "ne_ints"  # whole numbers, or a mask: −1 where true and 0 where false
    const float NAN
    const float INFINITY

    lanes splat "ne_splat"(float x)  # x in every lane
    float lane_of "ne_lane_of"(lanes v, int lane)
    lanes load "ne_load"(const float* source)  # LANES floats that lie side by side
    void prefetch "ne_prefetch"(const float* source)  # starts to bring it into cache. It may lie anywhere
    void store "ne_store"(float* target, lanes v)
    void gather "ne_gather"(lanes* target, const float* source, int stride, int count, int n)  # a run in each lane

    ints less "ne_less"(lanes a, lanes b)
    ints known "ne_known"(lanes a)  # not NaN
    bint any_lane "ne_any"(ints mask)
    ints count_where "ne_count_where"(ints mask, ints count)  # one more where the mask is true
    lanes pick "ne_pick"(ints mask, lanes if_true, lanes if_false)
    lanes lesser "ne_lesser"(lanes a, lanes b)  # b if either is NaN
    lanes greater "ne_greater"(lanes a, lanes b)  # b if either is NaN
    lanes magnitude "ne_magnitude"(lanes a)
    lanes root "ne_root"(lanes a)

    ints no_ints "ne_no_ints"()  # 0 in every lane
    ints to_ints "ne_to_ints"(lanes a)  # rounds towards 0
    lanes to_lanes "ne_to_lanes"(ints a)
    ints bits "ne_bits"(lanes a)
    lanes from_bits "ne_from_bits"(ints a)
    ints one_shifted "ne_one_shifted"(ints by)  # 1 << by, and 0 outside 0..31
    ints wrapping_add "ne_wrapping_add"(ints a, ints b)

    float sqrtf(float x)
    float fabsf(float x)
    void* memmove(void* target, const void* source, size_t size)
    void* memset(void* target, int byte, size_t size)
