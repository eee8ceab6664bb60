/* neoedge: generated from the Cython stages, whose files head its parts. Do not edit. MIT licence.
 *
 * `run` in core/iir.pxd is ne_iir_run here, and the comments use the short names.
 *
 * To link only some stages, compile with -DNEOEDGE_CONFIG='"image.h"'. If that header defines NEOEDGE_CHOSEN_STAGES,
 * a stage is linked only if it also defines NEOEDGE_WITH_ and the stage's name, such as NEOEDGE_WITH_IIR. */
#ifdef NEOEDGE_CONFIG
#include NEOEDGE_CONFIG
#endif
#include <float.h>
#include "neoedge.h"

/* The results need plain IEEE float32 arithmetic: NaN marks a missing sample, and each sum has a fixed order. */
#if defined(__FAST_MATH__)
#error "neoedge gives wrong results with -ffast-math or -Ofast: add -fno-fast-math for this file"
#elif defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "neoedge gives wrong results with -ffinite-math-only"
#elif defined(__ASSOCIATIVE_MATH__)
#error "neoedge gives wrong results with -fassociative-math, which is part of -funsafe-math-optimizations"
#elif defined(__RECIPROCAL_MATH__)
#error "neoedge gives wrong results with -freciprocal-math, which is part of -funsafe-math-optimizations"
#elif defined(__NO_SIGNED_ZEROS__)
#error "neoedge gives wrong results with -fno-signed-zeros, which is part of -funsafe-math-optimizations"
#elif FLT_EVAL_METHOD == 1 || FLT_EVAL_METHOD == 2
#error "neoedge gives wrong results with -mfpmath=387, or wherever floats are worked out in more than 32 bits"
#endif

/* Clang has no macro for most of those flags, so its optimiser is asked: it can know the answer to these questions
 * only if it may break the rules. A call that is left in the code stops the compilation. */
#if defined(__clang__) && defined(__OPTIMIZE__)
#if __has_attribute(error)
#define NE_REFUSED(flag) __attribute__((error("neoedge gives wrong results with " flag)))
NE_REFUSED("-fno-honor-nans") void ne_refuse_no_nans(void);
NE_REFUSED("-fno-honor-infinities") void ne_refuse_no_infinities(void);
NE_REFUSED("-freciprocal-math, which is part of -funsafe-math-optimizations") void ne_refuse_reciprocals(void);
NE_REFUSED("-fno-signed-zeros, which -fassociative-math needs") void ne_refuse_no_signed_zeros(void);

static inline __attribute__((always_inline, const)) int ne_same_bits(float a, float b) {
    union { float value; uint32_t bits; } first, second;
    first.value = a;
    second.value = b;
    return first.bits == second.bits;
}

static __attribute__((used)) void ne_check_flags(float x) {
    if (__builtin_constant_p(x != x)) ne_refuse_no_nans();
    if (__builtin_constant_p(__builtin_fabsf(x * x) == __builtin_inff())) ne_refuse_no_infinities();
    if (__builtin_constant_p(ne_same_bits(x / 3.0f, x * (1.0f / 3.0f)))) ne_refuse_reciprocals();
    if (__builtin_constant_p(ne_same_bits(x + 0.0f, x))) ne_refuse_no_signed_zeros();
}
#endif
#endif

/* A fused multiply-add rounds once where other targets round twice. The arena holds floats and ints alike.
 * Before GCC 12 the pragma undoes other flags, so there it is kept for the GNU dialects, which fuse by default. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__) && (__GNUC__ >= 12 || !defined(__STRICT_ANSI__))
#pragma GCC optimize("fp-contract=off", "no-strict-aliasing")
#ifdef __OPTIMIZE_SIZE__
/* -Os has both, and both add code. */
#pragma GCC optimize("no-tree-loop-distribute-patterns", "no-move-loop-invariants")
#endif
#endif

/* How each function is compiled. In a build for size, the compiler chooses what to inline. */
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__)
#define NE_INLINE __attribute__((always_inline))
#define NE_FAST __attribute__((hot))
#define NE_SMALL __attribute__((cold))
#else
#define NE_INLINE
#define NE_FAST
#define NE_SMALL
#endif
/* For a function whose callers would lack the registers, or would each carry its large frame. */
#if defined(__clang__)
#define NE_APART __attribute__((noinline))
#elif defined(__GNUC__)
#define NE_APART __attribute__((noinline, noclone))
#else
#define NE_APART
#endif
#if defined(__GNUC__) && defined(NEOEDGE_CHOSEN_STAGES)
#define NE_OPTIONAL __attribute__((unused)) /* of a stage that may be left out */
#else
#define NE_OPTIONAL
#endif
