/* Lanes: several windows or frames side by side in one register.
 *
 * Every operation here acts on each lane alone and is exact or correctly rounded, so the number
 * of lanes changes the speed and never a bit. A microcontroller has one lane: a plain float.
 * lanes.pxd says what each operation does. */
#ifndef NE_LANES_H
#define NE_LANES_H
#include <math.h>
#include <string.h>

#if defined(NEOEDGE_ONE_LANE) || !defined(__GNUC__)
#define NE_LANES 1
#elif defined(__AVX2__)
#define NE_LANES 8
#include <immintrin.h>
#elif defined(__x86_64__)
#define NE_LANES 4
#include <emmintrin.h>
#elif defined(__aarch64__)
#define NE_LANES 4
#include <arm_neon.h>
#else
#define NE_LANES 1
#endif

#ifdef __OPTIMIZE_SIZE__
#define NE_FOR_SPEED 0
#else
#define NE_FOR_SPEED 1
#endif

#if NE_LANES == 1
typedef float ne_lanes;
typedef int ne_ints;
#define ne_splat(x) ((float)(x))
#define ne_lane_of(v, i) ((void)(i), (v))
#define ne_less(a, b) (-(int)((a) < (b)))
#define ne_known(a) (-(int)((a) == (a)))
#define ne_to_ints(a) ((int)(a))
#define ne_to_lanes(a) ((float)(a))
#define ne_any(mask) ((mask) != 0)
#define ne_root sqrtf
#ifdef __GNUC__
#define ne_magnitude __builtin_fabsf
#else
#define ne_magnitude fabsf
#endif
static inline float ne_pick(int mask, float a, float b) { return mask ? a : b; }
static inline int ne_bits(float a) { union { float f; int i; } u; u.f = a; return u.i; }
static inline float ne_from_bits(int a) { union { float f; int i; } u; u.i = a; return u.f; }
static inline int ne_one_shifted(int by) { return (unsigned)by < 32u ? (int)(1u << by) : 0; }
static inline int ne_wrapping_add(int a, int b) { return (int)((unsigned)a + (unsigned)b); }
#else
typedef float ne_lanes __attribute__((vector_size(4 * NE_LANES), aligned(4), may_alias));
typedef int ne_ints __attribute__((vector_size(4 * NE_LANES), aligned(4), may_alias));
typedef unsigned ne_words __attribute__((vector_size(4 * NE_LANES)));
#define ne_splat(x) ((float)(x) - (ne_lanes){0})
#define ne_lane_of(v, i) ((v)[i])
#define ne_less(a, b) ((ne_ints)((a) < (b)))
#define ne_known(a) ((ne_ints)((a) == (a)))
#define ne_to_ints(a) __builtin_convertvector(a, ne_ints)
#define ne_to_lanes(a) __builtin_convertvector(a, ne_lanes)
#define ne_bits(a) ((ne_ints)(a))
#define ne_from_bits(a) ((ne_lanes)(a))
#define ne_magnitude(a) ne_from_bits(ne_bits(a) & 0x7fffffff)
#define ne_wrapping_add(a, b) ((ne_ints)((ne_words)(a) + (ne_words)(b)))
static inline ne_lanes ne_pick(ne_ints mask, ne_lanes a, ne_lanes b) {
    return ne_from_bits((mask & ne_bits(a)) | (~mask & ne_bits(b)));
}
#endif

#if NE_LANES == 8
#define ne_root(a) ((ne_lanes)_mm256_sqrt_ps(a))
#define ne_lesser(a, b) ((ne_lanes)_mm256_min_ps(a, b))
#define ne_greater(a, b) ((ne_lanes)_mm256_max_ps(a, b))
#define ne_any(mask) (_mm256_movemask_ps((__m256)(mask)) != 0)
#define ne_one_shifted(by) ((ne_ints)_mm256_sllv_epi32(_mm256_set1_epi32(1), (__m256i)(by)))
#else
/* Both give b where a is NaN, as the x86 instructions do. */
static inline ne_lanes ne_lesser(ne_lanes a, ne_lanes b) { return ne_pick(ne_less(a, b), a, b); }
static inline ne_lanes ne_greater(ne_lanes a, ne_lanes b) { return ne_pick(ne_less(b, a), a, b); }
#endif

#if NE_LANES == 4
#ifdef __aarch64__
#define ne_root(a) ((ne_lanes)vsqrtq_f32(a))
#else
#define ne_root(a) ((ne_lanes)_mm_sqrt_ps(a))
#endif
static inline int ne_any(ne_ints mask) { return (mask[0] | mask[1] | mask[2] | mask[3]) != 0; }
static inline ne_ints ne_one_shifted(ne_ints by) {
    return (ne_ints)((ne_words){1, 1, 1, 1} << (ne_words)(by & 31)) & (ne_ints)((ne_words)by < 32u);
}
#endif

#if NE_LANES > 1
#define ne_prefetch __builtin_prefetch
#else
#define ne_prefetch(address) ((void)0)
#endif
#define ne_load(from) (*(const ne_lanes *)(from))
#define ne_store(to, v) (*(ne_lanes *)(to) = (v))
#define ne_no_ints() ne_bits(ne_splat(0))
#define ne_count_where(mask, count) ((count) - (mask)) /* a true mask is -1 */

/* Lays `count` runs of n floats, `stride` apart, side by side: lane i of to[k] is from[i * stride + k].
 * Lanes past `count` repeat the last run, so that nothing is read beyond it. */
static inline void ne_gather(ne_lanes *to, const float *from, int stride, int count, int n) {
    const float *run[NE_LANES];
    int i, k = 0;
    for (i = 0; i < NE_LANES; i++) run[i] = from + (size_t)(i < count ? i : count - 1) * (size_t)stride;
#if NE_LANES == 8
    /* Four values of every run at a time: a 4 by 4 transpose in each half of the registers. */
    for (; k + 4 <= n; k += 4) {
        __m256 loaded[4], paired[4];
        for (i = 0; i < 4; i++) loaded[i] = _mm256_loadu2_m128(run[i + 4] + k, run[i] + k);
        paired[0] = _mm256_unpacklo_ps(loaded[0], loaded[1]);
        paired[1] = _mm256_unpackhi_ps(loaded[0], loaded[1]);
        paired[2] = _mm256_unpacklo_ps(loaded[2], loaded[3]);
        paired[3] = _mm256_unpackhi_ps(loaded[2], loaded[3]);
        to[k] = _mm256_shuffle_ps(paired[0], paired[2], 0x44);
        to[k + 1] = _mm256_shuffle_ps(paired[0], paired[2], 0xee);
        to[k + 2] = _mm256_shuffle_ps(paired[1], paired[3], 0x44);
        to[k + 3] = _mm256_shuffle_ps(paired[1], paired[3], 0xee);
    }
#endif
    for (; k < n; k++)
        for (i = 0; i < NE_LANES; i++) ((float *)(to + k))[i] = run[i][k];
}
#endif
