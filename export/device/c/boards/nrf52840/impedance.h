/* An electrode's impedance, from the voltage that the ADS1299's square wave of current makes across it. */
#ifndef IMPEDANCE_H
#define IMPEDANCE_H

/* Whole periods of the square wave and of 50 Hz, and nearly of 60 Hz. So an offset and the mains cancel. */
enum { IMPEDANCE_SAMPLES = 120 };

typedef struct {
    float in_phase_uv, across_uv; /* sums */
    float first_uv;
    int is_saturated;
} Impedance;

void impedance_add(Impedance *impedance, int index, float uv); /* the index 0 starts it */
float impedance_kilohms(const Impedance *impedance);           /* INFINITY for an open one */
#endif
