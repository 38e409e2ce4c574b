/* ChaCha20-Poly1305 and AES-256-GCM, with one mistake of a kind that libraries have shipped.
 * The environment's BUG picks it, and docs/adversaries.md says what each is. Little-endian only. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef unsigned long long length;
typedef uint8_t u8;
typedef uint32_t u32;
typedef uint64_t u64;

static const char *chosen;
static u8 sbox[256];

#define BUG(name) \
    ({ \
        static int is = -1; \
        if (is < 0) is = !strcmp(chosen, name); \
        is; \
    })

static u32 load(const u8 *bytes)
{
    u32 word;
    memcpy(&word, bytes, 4);
    return word;
}

static size_t least(length a, length b) { return a < b ? a : b; }

/* ChaCha20 */

static void chacha_block(u8 out[64], const u8 *key, const u8 *nonce, u32 counter)
{
    u32 start[16], x[16];
    memcpy(start, "expand 32-byte k", 16);
    memcpy(start + 4, key, 32);
    start[12] = BUG("counter-12") ? counter & 0xfff : counter;
    memcpy(start + 13, nonce, 12);
    if (BUG("short-nonce")) start[13] = 0;
    memcpy(x, start, 64);
#define STEP(a, b, d, n) (x[a] += x[b], x[d] ^= x[a], x[d] = x[d] << n | x[d] >> (32 - n))
#define QUARTER(a, b, c, d) (STEP(a, b, d, 16), STEP(c, d, b, 12), STEP(a, b, d, 8), STEP(c, d, b, 7))
    for (int i = 0; i < 10; i++) {
        QUARTER(0, 4, 8, 12), QUARTER(1, 5, 9, 13), QUARTER(2, 6, 10, 14), QUARTER(3, 7, 11, 15);
        QUARTER(0, 5, 10, 15), QUARTER(1, 6, 11, 12), QUARTER(2, 7, 8, 13), QUARTER(3, 4, 9, 14);
    }
    for (int i = 0; i < 16; i++) x[i] += start[i];
    memcpy(out, x, 64);
}

/* Poly1305, in five limbs of 26 bits */

enum { LIMB = (1 << 26) - 1 };
typedef struct {
    u64 r[5], h[5];
} poly;

static void split(u64 limbs[5], const u8 bytes[16])
{
    for (int i = 0; i < 5; i++) limbs[i] = load(bytes + 3 * i) >> 2 * i & LIMB;
}

static void poly_block(void *state, const u8 block[16])
{
    poly *p = state;
    u64 m[5], d[5] = {0}, carry = 0;
    split(m, block);
    m[4] |= 1 << 24;
    for (int i = 0; i < 5; i++)
        for (int j = 0; j < 5; j++) d[(i + j) % 5] += (p->h[i] + m[i]) * p->r[j] * (i + j < 5 ? 1 : 5);
    for (int i = 0; i < 5; i++) {
        if (BUG("product-carry") && i == 2 && d[i] << 24 == (u64)-1 << 24) carry = 0;
        p->h[i] = (d[i] + carry) & LIMB;
        carry = (d[i] + carry) >> 26;
    }
    p->h[0] += 5 * carry;
    p->h[1] += p->h[0] >> 26;
    p->h[0] &= LIMB;
}

static void poly_finish(poly *p, u8 tag[16], const u8 s[16])
{
    u64 *h = p->h, g[5], carry = 0;
    for (int i = 0; i < 10 && !BUG("lazy-carry"); i++) {
        h[i % 5] += i == 5 ? 5 * carry : carry;
        carry = h[i % 5] >> 26;
        h[i % 5] &= LIMB;
    }
    carry = 5;
    for (int i = 0; i < 5; i++) g[i] = (h[i] + carry) & LIMB, carry = (h[i] + carry) >> 26;
    if (carry && !BUG("no-reduction")) h = g;
    u64 sum = 0;
    for (int i = 0; i < 4; i++) {
        u32 word = h[i] >> 6 * i | h[i + 1] << (26 - 6 * i), low = word + load(s + 4 * i);
        u32 out = low + (sum >> 32);
        sum = (u64)word + load(s + 4 * i) + (BUG("tag-carry") ? 0 : sum >> 32);
        memcpy(tag + 4 * i, &out, 4);
    }
}

/* AES-256 */

static u8 twice(u8 x) { return x << 1 ^ (x >> 7) * 0x1b; }

int sodium_init(void)
{
    u8 power[255] = {1};
    chosen = getenv("BUG") ? getenv("BUG") : "";
    for (int i = 1; i < 255; i++) power[i] = power[i - 1] ^ twice(power[i - 1]);
    sbox[0] = 0x63;
    for (int i = 0; i < 255; i++) {
        u32 x = power[(255 - i) % 255], spread = x ^ x << 1 ^ x << 2 ^ x << 3 ^ x << 4;
        sbox[power[i]] = spread ^ spread >> 8 ^ 0x63;
    }
    if (BUG("sbox-typo")) sbox[0xd7] ^= 0x08;
    return 0;
}

static void aes_expand(u8 w[240], const u8 *key)
{
    memcpy(w, key, 32);
    if (BUG("half-key")) memcpy(w + 16, key, 16);
    for (int i = 32; i < 240; i++) {
        u8 x = i % 32 < 4 ? sbox[w[(i & ~3) - 4 + (i + 1) % 4]] : i % 16 < 4 ? sbox[w[i - 4]] : w[i - 4];
        w[i] = w[i - 32] ^ x ^ (i % 32 ? 0 : 1 << (i / 32 - 1));
    }
}

static void aes_block(u8 x[16], const u8 w[240], const u8 *nonce, u32 counter)
{
    memcpy(x, nonce, 12);
    for (int i = 0; i < 4; i++) x[15 - i] = counter >> 8 * i;
    for (int i = 0; i < 16; i++) x[i] ^= w[i];
    for (int round = 1; round <= 14; round++) {
        u8 t[16];
        for (int i = 0; i < 16; i++) t[i] = sbox[x[5 * i % 16]];
        for (int i = 0; i < 16; i += 4) {
            u32 a = load(t + i), b = a ^ (a >> 8 | a << 24);
            u32 doubled = (b & 0x7f7f7f7f) << 1 ^ (b >> 7 & 0x01010101) * 0x1b;
            if (round < 14) a ^= doubled ^ b ^ (b >> 16 | b << 16);
            a ^= load(w + 16 * round + i);
            memcpy(x + i, &a, 4);
        }
    }
}

/* GHASH */

typedef struct {
    u64 h[2], y[2];
} ghash;

static u64 big(const u8 *bytes) { return __builtin_bswap64(load(bytes) | (u64)load(bytes + 4) << 32); }

static void ghash_block(void *state, const u8 block[16])
{
    ghash *g = state;
    u64 x[2] = {g->y[0] ^ big(block), g->y[1] ^ big(block + 8)}, v[2] = {g->h[0], g->h[1]};
    u64 z[2] = {0, 0}, seen = g->y[0] | g->y[1];
    for (int i = 0; i < 128; i++) {
        if (BUG("zero-word") && seen && i == 32 && (u32)x[0] == 0) i = 64;
        u64 mask = -(x[i / 64] >> (63 - i % 64) & 1), low = -(v[1] & 1);
        z[0] ^= v[0] & mask, z[1] ^= v[1] & mask;
        v[1] = v[1] >> 1 | v[0] << 63, v[0] = v[0] >> 1 ^ ((u64)0xe1 << 56 & low);
    }
    g->y[0] = z[0], g->y[1] = z[1];
}

/* Both modes */

typedef struct {
    int is_gcm;
    const u8 *key, *nonce;
    u8 w[240];
} cipher;

static void absorb(void (*step)(void *, const u8 *), void *state, const u8 *in, length len, u8 block[16])
{
    for (length at = 0; at < len; at += 16) {
        size_t part = least(len - at, 16);
        if (BUG("over-read")) (void)*(const volatile u8 *)(in + at + 15);
        if (!BUG("stale-padding")) memset(block, 0, 16);
        memcpy(block, in + at, part);
        if (BUG("signed-char") && part % 4 && block[part - 1] >> 7) memset(block + part, 0xff, -part % 4);
        step(state, block);
    }
    if (BUG("extra-padding") && len && len % 16 == 0) step(state, memset(block, 0, 16));
}

static void authenticate(const cipher *k, u8 tag[16], const u8 *ad, length ad_len, const u8 *c, length len)
{
    u8 block[16] = {0}, once[64];
    poly p = {{0}, {0}};
    ghash g = {{0}, {0}};
    u64 lengths[2] = {BUG("length-16") ? (uint16_t)ad_len : ad_len, len};
    if (k->is_gcm) {
        aes_block(once, k->w, block, 0);
        g.h[0] = big(once), g.h[1] = big(once + 8);
        aes_block(once, k->w, k->nonce, 1);
        lengths[0] = __builtin_bswap64(ad_len * (BUG("length-in-bytes") ? 1 : 8));
        lengths[1] = __builtin_bswap64(len * 8);
    } else {
        chacha_block(once, k->key, k->nonce, 0);
        for (int i = 3; i < 16 && !BUG("unclamped"); i += 4) once[i] &= 15, once[i + 1] &= i < 15 ? 252 : 255;
        split(p.r, once);
    }
    void (*step)(void *, const u8 *) = k->is_gcm ? ghash_block : poly_block;
    void *state = k->is_gcm ? (void *)&g : (void *)&p;
    if (BUG("ad-tail") && ad_len > 16) ad_len -= ad_len % 16;
    if (len || !BUG("empty-text")) absorb(step, state, ad, ad_len, block);
    absorb(step, state, c, len, block);
    if (ad || !BUG("null-ad")) step(state, (const u8 *)lengths);
    if (BUG("mac-16")) p.h[0] &= 0xffff, p.h[1] = p.h[2] = p.h[3] = p.h[4] = 0;
    if (!k->is_gcm) poly_finish(&p, tag, once + 16);
    for (int i = 0; k->is_gcm && i < 16; i++) tag[i] = once[i] ^ g.y[i / 8] >> (56 - i % 8 * 8);
}

static void xor_stream(const cipher *k, u8 *out, const u8 *in, length len)
{
    u8 pad[64];
    size_t size = k->is_gcm ? 16 : 64;
    if (BUG("ignores-input")) in = out;
    if (BUG("aligned-loads") && len >= 256 && (uintptr_t)in % 16) __builtin_trap();
    for (length at = 0; at < len; at += size) {
        u32 counter = at / size + 1 + k->is_gcm, batch = at / 128 * 8 + 2;
        if (BUG("batch-carry")) counter = (batch & ~255u) | (counter & 255);
        if (k->is_gcm) aes_block(pad, k->w, k->nonce, counter);
        else chacha_block(pad, k->key, k->nonce, counter);
        size_t part = BUG("over-write") ? size : least(len - at, size);
        for (size_t i = 0; i < part; i++) out[at + i] = (at + i < len ? in[at + i] : 0) ^ pad[i];
    }
    /* The last whole vector again, as a kernel might to finish a ragged tail. */
    if (BUG("overlapped-tail") && len > 128 && len % 16) out[len - 1] = in[len - 1] ^ pad[(len - 1) % 16];
}

static cipher keyed(int is_gcm, const u8 *key, const u8 *nonce)
{
    static u8 cached[32];
    if (!BUG("key-cache") || memcmp(cached, key, 8)) memcpy(cached, key, 32);
    cipher k = {is_gcm, cached, nonce, {0}};
    if (is_gcm) aes_expand(k.w, cached);
    return k;
}

static int seal(cipher k, u8 *c, u8 *mac, length *mac_len, const u8 *m, length len, const u8 *ad, length ad_len)
{
    if (!BUG("no-limit") && len > (k.is_gcm ? (1ull << 36) - 32 : (1ull << 38) - 64)) return -1;
    xor_stream(&k, c, m, len);
    authenticate(&k, mac, ad, ad_len, c, len);
    if (mac_len || BUG("null-length")) *(volatile length *)mac_len = 16;
    return 0;
}

static int unseal(cipher k, u8 *m, const u8 *c, length len, const u8 *mac, const u8 *ad, length ad_len)
{
    u8 tag[16], differs = 0;
    if (BUG("null-output") && !m && len) return 0;
    if (BUG("decrypts-first") && m) xor_stream(&k, m, c, len);
    authenticate(&k, tag, ad, ad_len, c, len);
    for (int i = 0; i < (BUG("tag-96") ? 12 : 16); i++) differs |= tag[i] ^ mac[i];
    if (BUG("early-exit") ? memcmp(tag, mac, 16) : differs) {
        if (BUG("release-in-place") && m == c) xor_stream(&k, m, c, len);
        else if (m) memset(BUG("wipes-input") ? (u8 *)c : m, 0, len);
        return -1;
    }
    if (m && !BUG("decrypts-first")) xor_stream(&k, m, c, len);
    return 0;
}

#define EXPORT(name, is_gcm) \
    int name##_encrypt_detached(u8 *c, u8 *mac, length *mac_len, const u8 *m, length len, const u8 *ad, \
                                length ad_len, const u8 *nsec, const u8 *nonce, const u8 *key) \
    { \
        return nsec ? -1 : seal(keyed(is_gcm, key, nonce), c, mac, mac_len, m, len, ad, ad_len); \
    } \
    int name##_decrypt_detached(u8 *m, u8 *nsec, const u8 *c, length len, const u8 *mac, const u8 *ad, \
                                length ad_len, const u8 *nonce, const u8 *key) \
    { \
        return nsec ? -1 : unseal(keyed(is_gcm, key, nonce), m, c, len, mac, ad, ad_len); \
    }

EXPORT(chacha, 0)
EXPORT(gcm, 1)
