/* Eight floats in a row of registers, which a Cortex-M with an FPU loads in one instruction, and sums and products
 * that stay in the order in which they are written.
 *
 * On an M4 a product or a sum takes one cycle, unless the very next instruction needs it. A multiply-add takes three.
 * So a kernel takes several products, and then their sums. octets.pxd says what each operation does. */
#ifndef NE_OCTETS_H
#define NE_OCTETS_H

#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__clang__) && defined(__OPTIMIZE__) && !defined(__OPTIMIZE_SIZE__) && \
    defined(__ARM_FP) && defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'
#define NE_CORTEX_M_FPU 1
#define NE_INSTRUCTION static inline __attribute__((always_inline))
#define NE_UNROLLED _Pragma("GCC unroll 16")
#define NE_BY_FOURS _Pragma("GCC unroll 4")
#define NE_ROLLED _Pragma("GCC unroll 1")

/* `volatile` keeps these in their order. Otherwise GCC puts off the products, and has to move their factors aside. */
#define NE_ARITHMETIC(name, instruction)                                          \
    NE_INSTRUCTION float name(float a, float b) {                                 \
        __asm__ volatile(instruction " %0, %1, %2" : "=t"(a) : "t"(a), "t"(b));   \
        return a;                                                                 \
    }
NE_ARITHMETIC(ne_times, "vmul.f32")
NE_ARITHMETIC(ne_plus, "vadd.f32")
NE_ARITHMETIC(ne_minus, "vsub.f32")

/* An array would be kept in memory. Once k is a constant, the choice among the fields costs nothing. */
typedef struct { float a, b, c, d, e, f, g, h; } ne_octet;
NE_INSTRUCTION float ne_value_of(ne_octet x, int k) {
    return k == 0 ? x.a : k == 1 ? x.b : k == 2 ? x.c : k == 3 ? x.d : k == 4 ? x.e : k == 5 ? x.f : k == 6 ? x.g : x.h;
}
#define ne_part_of ne_value_of

/* VLDM fills registers that lie in a row, and the only way to ask GCC for such a row is to name it. */
#define NE_TAKER(name, s0, s1, s2, s3, s4, s5, s6, s7)                                                   \
    NE_INSTRUCTION ne_octet name(const float **from) {                                                   \
        register float a __asm__(s0), b __asm__(s1), c __asm__(s2), d __asm__(s3);                       \
        register float e __asm__(s4), f __asm__(s5), g __asm__(s6), h __asm__(s7);                       \
        __asm__ volatile("vldmia %8!, {" s0 "-" s7 "}"                                                   \
                : "=t"(a), "=t"(b), "=t"(c), "=t"(d), "=t"(e), "=t"(f), "=t"(g), "=t"(h), "+r"(*from)    \
                : "m"(*(const float (*)[8])*from));                                                      \
        return (ne_octet){a, b, c, d, e, f, g, h};                                                       \
    }
NE_TAKER(ne_take_octet, "s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7")
NE_TAKER(ne_take_second_octet, "s8", "s9", "s10", "s11", "s12", "s13", "s14", "s15")

/* Four at a time, and in one statement, so that it needs no more than four registers beside 24 of sums.
 * GCC is not told that it reads the row, so a caller must never write that. */
#define NE_ADD_FOUR(a, b, c)                                                                              \
    "vldmia %8!, {s0-s3}\n\t"                                                                             \
    "vmul.f32 s0, s0, %9\n\tvmul.f32 s1, s1, %9\n\tvmul.f32 s2, s2, %9\n\tvmul.f32 s3, s3, %9\n\t"        \
    "vadd.f32 " a ", " a ", s0\n\tvadd.f32 " b ", " b ", s1\n\tvadd.f32 " c ", " c ", s2\n\t"
NE_INSTRUCTION void ne_add_row(float *sums, const float **row, float factor, int skipped) {
    __asm__ volatile(NE_ADD_FOUR("%0", "%1", "%2") "vadd.f32 %3, %3, s3\n\t"
                     NE_ADD_FOUR("%4", "%5", "%6") "add %8, %10\n\tvadd.f32 %7, %7, s3"
            : "+t"(sums[0]), "+t"(sums[1]), "+t"(sums[2]), "+t"(sums[3]), "+t"(sums[4]), "+t"(sums[5]), "+t"(sums[6]),
              "+t"(sums[7]), "+&r"(*row)
            : "t"(factor), "r"(skipped * (int)sizeof(float))
            : "s0", "s1", "s2", "s3");
}

/* As `volatile`, it is loaded just here: not long before, and not by way of the FPU. */
#define ne_word_at(address) (*(const volatile int *)(const void *)(address))

/* One VMOV takes two numbers to the FPU, and VCVT scales as it converts. */
#define NE_CONVERT_TWO(a, b, x, stride, bits)                                                              \
    __asm__ volatile("vmov " #a ", " #b ", %2, %3\n\t"                                                     \
                     "vcvt.f32.s32 " #a ", " #a ", %4\n\tvcvt.f32.s32 " #b ", " #b ", %4"                  \
            : "=t"(a), "=t"(b)                                                                             \
            : "r"((int)*(const volatile short *)(x)), "r"((int)*(const volatile short *)((x) + (stride))), "i"(bits))
#define ne_put_fractions(to, x, stride, bits) do {                                                         \
        register float s0 __asm__("s0"), s1 __asm__("s1"), s2 __asm__("s2"), s3 __asm__("s3");             \
        register float s4 __asm__("s4"), s5 __asm__("s5"), s6 __asm__("s6"), s7 __asm__("s7");             \
        NE_CONVERT_TWO(s0, s1, (x), stride, bits);                                                         \
        NE_CONVERT_TWO(s2, s3, (x) + 2 * (stride), stride, bits);                                          \
        NE_CONVERT_TWO(s4, s5, (x) + 4 * (stride), stride, bits);                                          \
        NE_CONVERT_TWO(s6, s7, (x) + 6 * (stride), stride, bits);                                          \
        ne_put_octet(to, (const float[]){s0, s1, s2, s3, s4, s5, s6, s7});                                 \
    } while (0)

NE_INSTRUCTION void ne_put_octet(float **to, const float *values) {
    register float a __asm__("s0") = values[0], b __asm__("s1") = values[1], c __asm__("s2") = values[2];
    register float d __asm__("s3") = values[3], e __asm__("s4") = values[4], f __asm__("s5") = values[5];
    register float g __asm__("s6") = values[6], h __asm__("s7") = values[7];
    __asm__ volatile("vstmia %1!, {s0-s7}"
            : "=m"(*(float (*)[8])*to), "+r"(*to)
            : "t"(a), "t"(b), "t"(c), "t"(d), "t"(e), "t"(f), "t"(g), "t"(h));
}

NE_INSTRUCTION void ne_copy_octet(float **to, const float **from) {
    __asm__ volatile("vldmia %2!, {s0-s7}\n\tvstmia %1!, {s0-s7}"
            : "=m"(*(float (*)[8])*to), "+r"(*to), "+r"(*from)
            : "m"(*(const float (*)[8])*from)
            : "s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7");
}
#else
#define NE_CORTEX_M_FPU 0
#define NE_UNROLLED
#define NE_BY_FOURS
#define NE_ROLLED
#define ne_times(a, b) ((a) * (b))
#define ne_plus(a, b) ((a) + (b))
#define ne_minus(a, b) ((a) - (b))

/* Elsewhere an octet is only its address, and each part is loaded where it is used. */
typedef const float *ne_octet;
#define ne_value_of(octet, k) ((octet)[k])
#define ne_part_of(octet, part) ne_load((octet) + (part) * NE_LANES)
#define ne_take_octet(from) ((*(from) += 8) - 8)
#define ne_take_second_octet ne_take_octet
#define ne_word_at(address) (*(const int *)(const void *)(address))

static inline void ne_add_row(ne_lanes *sums, const float **row, float factor, int skipped) {
    int part;
    for (part = 0; part < 8 / NE_LANES; part++) sums[part] += ne_part_of(*row, part) * factor;
    *row += 8 + skipped;
}

static inline void ne_put_octet(float **to, const ne_lanes *values) {
    int part;
    for (part = 0; part < 8 / NE_LANES; part++) ne_store(*to + part * NE_LANES, values[part]);
    *to += 8;
}

static inline void ne_put_scaled(float **to, const short *x, int stride, float scale) {
    int k;
    for (k = 0; k < 8; k++) (*to)[k] = (float)x[stride * k] * scale;
    *to += 8;
}
#define ne_put_fractions(to, x, stride, bits) ne_put_scaled(to, x, stride, 1.0f / (float)(1 << (bits)))

static inline void ne_copy_octet(float **to, const float **from) {
    ne_put_octet(to, (const ne_lanes *)*from);
    *from += 8;
}
#endif

/* Two shorts in a word are multiplied by two others, and added to a sum, in one cycle. */
#if NE_CORTEX_M_FPU && defined(__ARM_FEATURE_DSP)
#define NE_HAS_PAIRS 1
#define NE_OF_PAIRS(name, instruction)                                                          \
    NE_INSTRUCTION int name(int sum, int a, int b) {                                            \
        __asm__ volatile(instruction " %0, %1, %2, %3" : "=r"(sum) : "r"(a), "r"(b), "r"(sum)); \
        return sum;                                                                             \
    }
NE_OF_PAIRS(ne_plus_pair_products, "smlad")
NE_OF_PAIRS(ne_plus_crossed_products, "smladx")
NE_INSTRUCTION int ne_halves_of(int low, int high) {
    __asm__("pkhbt %0, %1, %2" : "=r"(low) : "r"(low), "r"(high));
    return low;
}
#else
#define NE_HAS_PAIRS 0
static inline int ne_plus_pair_products(int sum, int a, int b) {
    return sum + (short)a * (short)b + (a >> 16) * (b >> 16);
}
static inline int ne_plus_crossed_products(int sum, int a, int b) {
    return sum + (short)a * (b >> 16) + (a >> 16) * (short)b;
}
static inline int ne_halves_of(int low, int high) { return (low & 0xffff) | (high & ~0xffff); }
#endif
#endif
