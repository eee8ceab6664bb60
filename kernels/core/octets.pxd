# Cython's view of octets.h. Each operation gives the bits of the plain expression, in fewer instructions on a Cortex-M.
#
# There an Octet is eight registers, so a loop over its values must be unrolled.
from core.lanes cimport lanes

cdef extern from "core/octets.h" nogil:
    enum: HAS_OCTET_REGISTERS "NE_CORTEX_M_FPU"
    ctypedef struct Octet "ne_octet":
        pass

    lanes times "ne_times"(lanes a, lanes b)  # a·b, for a part of an octet
    float times_of "ne_times"(float a, float b)
    lanes plus_product "ne_plus_product"(lanes total, lanes a, lanes b)  # total + a·b, rounded twice
    float plus_product_of "ne_plus_product"(float total, float a, float b)
    lanes minus_product "ne_minus_product"(lanes total, lanes a, lanes b)

    Octet take_octet "ne_take_octet"(const float** source)  # the next eight floats; it moves the pointer past them
    Octet take_second_octet "ne_take_second_octet"(const float** source)  # for one that is used beside a first
    lanes part_of "ne_part_of"(Octet octet, int part)  # LANES of its floats
    float value_of "ne_value_of"(Octet octet, int k)
    void copy_octet "ne_copy_octet"(float** target, const float** source)  # and move both pointers on
