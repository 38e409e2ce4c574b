/* Seals a message, opens it, and sees a forgery refused.
 *
 *     cc seal.c $(pkg-config --cflags --libs flagstone) -o seal
 */
#include <stdio.h>

#include <flagstone.h>

int main(void)
{
    /* A real key is 32 random bytes. A real nonce is never used twice with it: count messages. */
    const uint8_t key_bytes[FLAGSTONE_KEY_LEN] = {7};
    const uint8_t nonce[FLAGSTONE_NONCE_LEN] = {1};
    const uint8_t header[] = "sent in the clear";
    const uint8_t message[] = "hello from C";
    uint8_t sealed[sizeof message + FLAGSTONE_TAG_LEN], opened[sizeof message];

    flagstone_key key;
    flagstone_key_init(&key, key_bytes);

    int32_t status = flagstone_seal(&key, nonce, header, sizeof header, message, sizeof message,
                                    sealed, sizeof sealed);
    if (status == FLAGSTONE_OK) {
        status = flagstone_open(&key, nonce, header, sizeof header, sealed, sizeof sealed, opened,
                                sizeof opened);
    }
    if (status == FLAGSTONE_OK) {
        printf("opened: %s\n", (const char *)opened);
        sealed[0] ^= 1;
        if (flagstone_open(&key, nonce, header, sizeof header, sealed, sizeof sealed, opened,
                           sizeof opened) == FLAGSTONE_ERROR_BAD_TAG) {
            puts("forgery refused");
        }
    }

    flagstone_key_wipe(&key);
    return status == FLAGSTONE_OK ? 0 : 1;
}
