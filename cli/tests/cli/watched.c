/* Calls OpenSSL and libsodium for `flagstone ideal` to watch. The first argument picks how. */
#include <assert.h>
#include <openssl/evp.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

typedef unsigned char u8;

static u8 key[32] = "q8#Lw1Zp0fdT!xB7m$Ke92Rv~cY5h8Nu", nonce[24], out[64], tag[16];
static const EVP_CIPHER *cipher;

/* Returns whether the tag was good. */
static int evp(int seals, const u8 *iv, const void *text, int ends)
{
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    int len, is_ccm = EVP_CIPHER_mode(cipher) == EVP_CIPH_CCM_MODE;
    assert(EVP_CipherInit_ex(context, cipher, NULL, NULL, NULL, seals));
    assert(EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_SET_IVLEN, 12, NULL));
    if (is_ccm || !seals) assert(EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_SET_TAG, 16, seals ? NULL : tag));
    assert(EVP_CipherInit_ex(context, NULL, NULL, key, iv, -1));
    if (is_ccm) assert(EVP_CipherUpdate(context, NULL, &len, NULL, 9));
    assert(EVP_CipherUpdate(context, NULL, &len, (const u8 *)"ad", 2));
    int is_good = EVP_CipherUpdate(context, out, &len, text, 9) > 0;
    if (!ends) return is_good;
    if (seals || !is_ccm) is_good = EVP_CipherFinal_ex(context, out + len, &len) > 0;
    if (seals) assert(EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, 16, tag));
    EVP_CIPHER_CTX_free(context);
    return is_good;
}

static void send_first(void) { assert(evp(1, nonce, "swordfish", 1)); }
static void send_again(void) { assert(evp(1, nonce, "blowfish!", 1)); }

/* As OpenSSH does, with nonces that OpenSSL counts from `start`. */
static void send_counted(u8 start, int count, const char *text)
{
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    u8 iv[12] = {[11] = start}, last;
    assert(EVP_EncryptInit(context, cipher, NULL, iv));
    assert(EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_GCM_SET_IV_FIXED, -1, iv));
    assert(EVP_EncryptInit(context, NULL, key, NULL));
    while (count--) {
        assert(EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_GCM_IV_GEN, 1, &last));
        assert(EVP_Cipher(context, out, (const u8 *)text, 4) >= 0 && EVP_Cipher(context, NULL, NULL, 0) >= 0);
    }
    EVP_CIPHER_CTX_free(context);
}

/* Each form opens what another has sealed, and then rejects it with one bit changed. */
#define CROSS(seal, open, plain) \
    do { \
        nonce[0]++; \
        memset(c, 1, sizeof c), memset(m, 1, sizeof m); \
        assert((seal) == 0 && (open) == 0 && memcmp(plain, "swordfish", 9) == 0); \
        for (int i = 0; i < 8; i++) printf("%02x", c[16 + i]); \
        c[20] ^= 1, memset(m, 1, sizeof m); \
        assert((open) == -1 && memcmp(plain, "swordfish", 9) != 0); \
    } while (0)

#define AEAD(name, suffix, key) \
    CROSS(name##_encrypt##suffix(c, &len, text, 9, ad, 2, NULL, nonce, key) || len != 25, \
          name##_decrypt_detached##suffix(m, NULL, c, 9, c + 9, ad, 2, nonce, key), m); \
    CROSS(name##_encrypt_detached##suffix(c, c + 9, NULL, text, 9, NULL, 0, NULL, nonce, key), \
          name##_decrypt##suffix(m, &len, NULL, c, 25, NULL, 0, nonce, key), m); \
    assert(len == 0 && name##_decrypt##suffix(m, &len, NULL, c, 15, NULL, 0, nonce, key) == -1)

static void every_form(void)
{
    u8 c[64], m[64], padded[41] = {0}, *text = memcpy(padded + 32, "swordfish", 9), public[32], shared[32];
    const u8 *ad = (const u8 *)"ad";
    unsigned long long len;
    AEAD(crypto_aead_chacha20poly1305, , key);
    AEAD(crypto_aead_chacha20poly1305_ietf, , key);
    AEAD(crypto_aead_xchacha20poly1305_ietf, , key);
    CROSS(crypto_secretbox_easy(c, text, 9, nonce, key), crypto_secretbox_open_detached(m, c + 16, c, 9, nonce, key), m);
    CROSS(crypto_secretbox(c, padded, 41, nonce, key), crypto_secretbox_open_easy(m, c + 16, 25, nonce, key), m);
    assert(crypto_scalarmult_base(public, key) == 0 && crypto_box_beforenm(shared, public, key) == 0);
    CROSS(crypto_box_detached(c + 32, c + 16, text, 9, nonce, public, key), crypto_box_open_afternm(m, c, 41, nonce, shared), m + 32);
    CROSS(crypto_box_easy_afternm(c, text, 9, nonce, shared), crypto_box_open_easy(m, c, 25, nonce, public, key), m);
}

int main(int count, char **words)
{
#define IS(name) (strcmp(words[1], name) == 0)
    cipher = EVP_get_cipherbyname(count > 2 ? words[2] : "aes-256-gcm");
    assert(sodium_init() == 0);
    if (IS("zero-key")) memset(key, 0, 32);
    if (IS("key-as-nonce")) memcpy(nonce, key, 12);
    if (IS("no-descriptors")) assert(setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, 0}) == 0);
    if (IS("forms")) return every_form(), 0;
    if (IS("counted")) return send_counted(0, 3, "left"), send_counted(2, 2, "down"), 0;
    send_first();
    if (IS("resend")) send_first();
    if (IS("reuse") || IS("key-as-nonce")) send_again();
    if (IS("unfinished")) evp(1, nonce, "blowfish!", 0);
    if (IS("fork")) {
        if (fork() == 0) send_again(), _exit(0);
        wait(NULL);
    }
    if (IS("both-libraries")) {
        crypto_aead_aes256gcm_state state;
        assert(crypto_aead_aes256gcm_is_available() && crypto_aead_aes256gcm_beforenm(&state, key) == 0);
        assert(crypto_aead_aes256gcm_encrypt_afternm(out, NULL, (const u8 *)"swordfish", 9, (const u8 *)"ad", 2, NULL, nonce, &state) == 0);
    }
    if (IS("fresh")) {
        u8 sealed[9];
        nonce[11]++, send_again(), memcpy(sealed, out, 9);
        assert(evp(0, nonce, sealed, 1) && memcmp(out, "blowfish!", 9) == 0);
        tag[0] ^= 1;
        assert(!evp(0, nonce, sealed, 1));
    }
    return IS("fails") ? 3 : 0;
}
