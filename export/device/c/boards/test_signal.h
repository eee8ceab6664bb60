/* For boards with no amplifier. Its board_sample_uv gives a few µV of noise, with a burst for 2 s in every 6. Not EEG. */
#include "board.h"
