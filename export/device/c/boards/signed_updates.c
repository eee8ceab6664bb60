#include "signed_updates.h"
#include "monocypher.h"

int board_is_signed(const uint8_t *message, int size, const uint8_t *signature) {
    static const uint8_t public_key[32] = {BOARD_PUBLIC_KEY};
    return crypto_eddsa_check(signature, public_key, message, (size_t)size) == 0;
}
