#include "impedance.h"
#include <math.h>

enum { PERIOD = 8 }; /* samples */
static const float COSINE[PERIOD] = {1, 0.70710678f, 0, -0.70710678f, -1, -0.70710678f, 0, 0.70710678f};

#define CURRENT_NA 6.0f      /* each way. The data sheet allows a fifth more or less */
#define FUNDAMENTAL 1.27324f /* of a square wave: 4 / π */
#define FILTER_GAIN 0.92542f /* of the chip's sinc³, at an eighth of its rate */
#define SATURATED_UV 187000.0f

void impedance_add(Impedance *impedance, int index, float uv) {
    if (index == 0) *impedance = (Impedance){.first_uv = uv};
    impedance->is_saturated |= fabsf(uv) > SATURATED_UV;
    uv -= impedance->first_uv; /* so that an offset costs the sums no digits */
    impedance->in_phase_uv += uv * COSINE[index % PERIOD];
    impedance->across_uv += uv * COSINE[(index + PERIOD / 4) % PERIOD];
}

float impedance_kilohms(const Impedance *impedance) {
    float sum_uv = sqrtf(impedance->in_phase_uv * impedance->in_phase_uv + impedance->across_uv * impedance->across_uv);
    return impedance->is_saturated ? INFINITY : 2 * sum_uv / (IMPEDANCE_SAMPLES * CURRENT_NA * FUNDAMENTAL * FILTER_GAIN);
}
