/* An ordinary libsodium program. It mixes calls that the drop-in covers with calls that it does not. */
#include <sodium.h>
#include <stdio.h>
#include <string.h>

static void show(const char *name, int status, const unsigned char *bytes, size_t len)
{
    char hex[256];
    printf("%s %d %s\n", name, status, sodium_bin2hex(hex, sizeof hex, bytes, len));
}

int main(void)
{
    const unsigned char seed[32] = {1}, nonce[24] = {2}, message[] = "attack at dawn";
    unsigned char public_key[32], secret_key[32], sealed[100], opened[sizeof message];
    unsigned long long len;

    const int first = sodium_init();
    printf("init %d %d\n", first, sodium_init());
    /* This aborts unless the real sodium_init has run. */
    unsigned char *const key = sodium_malloc(32);
    show("hash", crypto_generichash(key, 32, seed, sizeof seed, NULL, 0), key, 32);

    int status = crypto_aead_chacha20poly1305_ietf_encrypt(sealed, &len, message, sizeof message,
                                                           NULL, 0, NULL, nonce, key);
    show("aead", status, sealed, (size_t)len);
    status = crypto_secretbox_easy(sealed, message, sizeof message, nonce, key);
    show("secretbox", status, sealed, sizeof message + 16);

    show("keys", crypto_box_seed_keypair(public_key, secret_key, seed), public_key, 32);
    status = crypto_box_easy(sealed, message, sizeof message, nonce, public_key, secret_key);
    show("box", status, sealed, sizeof message + 16);

    status = crypto_box_keypair(public_key, secret_key);
    status |= crypto_box_seal(sealed, message, sizeof message, public_key);
    status |= crypto_box_seal_open(opened, sealed, sizeof message + crypto_box_SEALBYTES,
                                   public_key, secret_key);
    show("sealed box", status, opened, sizeof opened);

    crypto_secretstream_xchacha20poly1305_state stream;
    unsigned char header[24];
    status = crypto_secretstream_xchacha20poly1305_init_push(&stream, header, key);
    status |= crypto_secretstream_xchacha20poly1305_push(&stream, sealed, &len, message,
                                                         sizeof message, NULL, 0, 0);
    status |= crypto_secretstream_xchacha20poly1305_init_pull(&stream, header, key);
    status |= crypto_secretstream_xchacha20poly1305_pull(&stream, opened, NULL, NULL, sealed, len,
                                                         NULL, 0);
    show("secretstream", status, opened, sizeof opened);
    sodium_free(key);
    return 0;
}
