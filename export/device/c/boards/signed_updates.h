/* A board that includes this takes only images that are signed with the key of whoever built its firmware.
 * Its board_is_signed needs a stack_size of 3072. */
#include "board.h"
