/* A sound AEAD of unusual sizes: a duplex over the ChaCha permutation. BUG picks a fault. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { KEY = 16, NONCE = 8, TAG = 12, RATE = 32 };
enum { NONE, SHORT_CHECK, RELEASE, CRASH, EXIT, HANG, OVERRUN, ALIASING };

typedef unsigned long long length;
typedef union {
    uint32_t words[16];
    uint8_t bytes[64];
} state;

static void permute(state *s, uint32_t domain)
{
    static const int shifts[4] = {16, 12, 8, 7};
    uint32_t *x = s->words;
    x[15] ^= domain;
    for (int i = 0; i < 4 * 8; i++) {
        int skew = i / 4 % 2;
        int at[4] = {i % 4, 4 + (i + skew) % 4, 8 + (i + 2 * skew) % 4, 12 + (i + 3 * skew) % 4};
        for (int step = 0; step < 4; step++) {
            uint32_t *sum = &x[at[step % 2 * 2]], *mix = &x[at[3 - step % 2 * 2]];
            *sum += x[at[step % 2 * 2 + 1]];
            *mix ^= *sum;
            *mix = *mix << shifts[step] | *mix >> (32 - shifts[step]);
        }
    }
}

static void absorb(state *s, uint8_t *out, const uint8_t *in, length len, int opening)
{
    for (length i = 0; i < len; i++) {
        uint8_t byte = in[i], mixed = byte ^ s->bytes[i % RATE];
        if (out) out[i] = mixed;
        s->bytes[i % RATE] = opening ? byte : mixed;
        if (i % RATE == RATE - 1) permute(s, 1);
    }
    s->bytes[len % RATE] ^= 1;
    permute(s, 2);
}

static state run(uint8_t *out, const uint8_t *in, length len, const uint8_t *ad, length ad_len,
                 const uint8_t *nonce, const uint8_t *key, int opening)
{
    state s = {{0}};
    memcpy(s.bytes, nonce, NONCE);
    memcpy(s.bytes + RATE, key, KEY);
    permute(&s, 3);
    absorb(&s, NULL, ad, ad_len, 0);
    absorb(&s, out, in, len, opening);
    return s;
}

size_t duplex_keybytes(void) { return KEY; }
size_t duplex_npubbytes(void) { return NONCE; }

int sodium_init(void)
{
    puts("this line must not reach the report");
    return fflush(stdout);
}

int duplex_encrypt_detached(uint8_t *c, uint8_t *mac, length *mac_len, const uint8_t *m, length len,
                            const uint8_t *ad, length ad_len, const uint8_t *nsec,
                            const uint8_t *nonce, const uint8_t *key)
{
    if (len == 77) {
        if (BUG == CRASH) abort();
        if (BUG == EXIT) exit(0);
        if (BUG == HANG) pause();
        if (BUG == OVERRUN) c[len] = 0;
    }
    if (BUG == ALIASING) memset(c, 0, len);
    memcpy(mac, run(c, m, len, ad, ad_len, nonce, key, 0).bytes, TAG);
    if (mac_len) *mac_len = TAG;
    return nsec != NULL;
}

int duplex_decrypt_detached(uint8_t *m, uint8_t *nsec, const uint8_t *c, length len,
                            const uint8_t *mac, const uint8_t *ad, length ad_len,
                            const uint8_t *nonce, const uint8_t *key)
{
    state s = run(m, c, len, ad, ad_len, nonce, key, 1);
    if (!nsec && memcmp(s.bytes, mac, TAG - (BUG == SHORT_CHECK)) == 0) return 0;
    if (m && BUG != RELEASE) memset(m, 0, len);
    return -1;
}
