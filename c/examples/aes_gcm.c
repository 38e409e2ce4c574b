/* Expands an AES-256-GCM key once, and uses it for several messages, each in place.
 *
 *     cc aes_gcm.c $(pkg-config --cflags --libs flagstone) -o aes_gcm
 */
#include <stdio.h>

#include <flagstone.h>

int main(void)
{
    /* A real key is 32 random bytes, or 16 for AES-128-GCM. */
    const uint8_t key_bytes[32] = {7};
    uint8_t messages[3][8] = {"first", "second", "third"};

    flagstone_aes_gcm_key key;
    int32_t status = flagstone_aes_gcm_key_init(&key, key_bytes, sizeof key_bytes);

    for (uint8_t i = 0; i < 3 && status == FLAGSTONE_OK; i++) {
        /* One nonce used twice with a key lets anyone forge, so count the messages. */
        const uint8_t nonce[FLAGSTONE_NONCE_LEN] = {i};
        uint8_t *const text = messages[i], tag[FLAGSTONE_TAG_LEN];
        const size_t len = sizeof messages[i];

        status = flagstone_aes_gcm_seal_in_place_detached(&key, nonce, NULL, 0, text, len, tag);
        if (status == FLAGSTONE_OK) {
            status = flagstone_aes_gcm_open_in_place_detached(&key, nonce, NULL, 0, text, len, tag);
        }
        if (status == FLAGSTONE_OK) {
            printf("%d: %s\n", i, (const char *)text);
        }
    }

    flagstone_aes_gcm_key_wipe(&key);
    return status == FLAGSTONE_OK ? 0 : 1;
}
