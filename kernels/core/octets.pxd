# Cython's view of octets.h. Each operation gives the bits of the plain expression, in fewer cycles on a Cortex-M.
#
# There an Octet is eight registers, so a loop over its values must be unrolled.
from core.lanes cimport lanes

cdef extern from "core/octets.h" nogil:
    enum: HAS_OCTET_REGISTERS "NE_CORTEX_M_FPU"
    ctypedef struct Octet "ne_octet":
        pass

    lanes times "ne_times"(lanes a, lanes b)  # a·b, worked out just where it is written
    lanes plus "ne_plus"(lanes a, lanes b)  # likewise a + b
    lanes minus "ne_minus"(lanes a, lanes b)
    float plus_of "ne_plus"(float a, float b)

    Octet take_octet "ne_take_octet"(const float** source)  # the next eight floats; it moves the pointer past them
    Octet take_second_octet "ne_take_second_octet"(const float** source)  # for one that is used beside a first
    # Adds `factor` times an octet of a table to the sums, and moves the pointer past it and `skipped` more floats.
    void add_row "ne_add_row"(lanes* sums, const float** row, float factor, int skipped)
    int word_at "ne_word_at"(const void* address)
    lanes part_of "ne_part_of"(Octet octet, int part)  # LANES of its floats
    float value_of "ne_value_of"(Octet octet, int k)
    void put_octet "ne_put_octet"(float** target, const lanes* parts)  # and move the pointer on
    void copy_octet "ne_copy_octet"(float** target, const float** source)  # and move both pointers on
    void put_fractions "ne_put_fractions"(float** target, const short* x, int stride, int bits)  # of eight, over 2^bits

    enum: HAS_PAIRS "NE_HAS_PAIRS"  # only then are these quick. Each word holds two shorts
    int plus_pair_products "ne_plus_pair_products"(int total, int a, int b)  # low by low, and high by high
    int plus_crossed_products "ne_plus_crossed_products"(int total, int a, int b)  # low by high, and high by low
    int halves_of "ne_halves_of"(int low, int high)  # the low short of one word, and the high one of another
