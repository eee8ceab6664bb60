/* From the ADS1299's data-ready to the firmware's ring, so that every sample is either put or skipped.
 * It gives the board's board_acquire, board_amplifier_error and board_measure_impedances. */
#ifndef AMPLIFIER_H
#define AMPLIFIER_H
#include "ads1299.h"

void amplifier_connect(const AdsPins *pins);
void amplifier_revive(void); /* sets a silent one up again. For the main loop, since it sleeps */
int amplifier_is_sampling(void);

/* The interrupts have one priority, so none interrupts another. */
void amplifier_on_data_ready(void);
void amplifier_on_frame_read(void);
void amplifier_on_heartbeat(void);
#endif
