/*
 * Runs one job on ARM under qemu-user, with no C library. scripts/firmware feeds it the job's letter
 * and then 64 secret bytes. A capital letter runs the job at many lengths, and prints the most stack
 * that one call of the library used. A small one runs it at a few, for a trace. The exit status is
 * 1 if an answer is wrong.
 */
#include "flagstone.h"

enum { LONGEST = 2200, ROOM = LONGEST + 64, PAINTED_WORDS = 2048 };

/* Traces are slow, and only vector kernels have other paths for long texts. */
#ifdef __aarch64__
enum { LONGEST_TRACED = 1200 };
#else
enum { LONGEST_TRACED = 100 };
#endif

static struct {
    char letter;
    uint8_t secret[64];
} input;
static uint8_t text[ROOM], sealed[ROOM], opened[ROOM], tag[16];
static const uint8_t nonce[24] = {1}, ad[21] = {2};
static flagstone_key key;
static flagstone_aes_gcm_key aes_key;
static bool measures, is_wrong;
static size_t deepest;

#ifdef __aarch64__
enum { READ = 63, WRITE = 64, EXIT = 93 };

static long system_call(long number, long a, const void *b, long c)
{
    register long x8 __asm__("x8") = number, x0 __asm__("x0") = a;
    register long x1 __asm__("x1") = (long)b, x2 __asm__("x2") = c;
    __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2) : "memory");
    return x0;
}
#else
enum { READ = 3, WRITE = 4, EXIT = 1 };

static long system_call(long number, long a, const void *b, long c)
{
    register long r0 __asm__("r0") = a, r1 __asm__("r1") = (long)b, r2 __asm__("r2") = c;
    register long r3 __asm__("r3") = number;
    /* The number goes in r7, which may be the frame pointer. */
    __asm__ volatile("mov ip, r7; mov r7, r3; svc 0; mov r7, ip"
                     : "+r"(r0)
                     : "r"(r1), "r"(r2), "r"(r3)
                     : "ip", "memory");
    return r0;
}
#endif

/* The caller's, since a call on ARM pushes nothing. Inlined, it could run before the prologue. */
__attribute__((noinline)) static uint32_t *stack_pointer(void)
{
    uint32_t *pointer;
    __asm__ volatile("mov %0, sp" : "=r"(pointer));
    return pointer;
}

/* Runs a statement between painting the stack below this function and looking for marks on it. */
#define MEASURED(statement)                                                    \
    do {                                                                       \
        volatile uint32_t *const top = stack_pointer();                        \
        for (int i = 1; measures && i <= PAINTED_WORDS; i++) {                 \
            top[-i] = 0xa5c3e187;                                              \
        }                                                                      \
        statement;                                                             \
        for (int i = PAINTED_WORDS; measures && 4u * (size_t)i > deepest; i--) { \
            deepest = top[-i] == 0xa5c3e187 ? deepest : 4u * (size_t)i;        \
        }                                                                      \
    } while (0)

#define EXPECT(status, call) MEASURED(is_wrong |= (call) != (status))

static void expect_text(const uint8_t *found, size_t len)
{
    is_wrong |= !flagstone_equal(found, len, text, len);
}

/* Every way to seal and open with the functions whose names start with `prefix`. */
#define AEAD(prefix, key, len)                                                                     \
    do {                                                                                           \
        EXPECT(0, prefix##seal(key, nonce, ad, sizeof ad, text, len, sealed, ROOM));               \
        EXPECT(0, prefix##open(key, nonce, ad, sizeof ad, sealed, len + 16, opened, ROOM));        \
        EXPECT(0, prefix##seal_in_place_detached(key, nonce, ad, 3, opened, len, tag));            \
        EXPECT(0, prefix##verify(key, nonce, ad, 3, opened, len, tag));                            \
        EXPECT(0, prefix##open_in_place_detached(key, nonce, ad, 3, opened, len, tag));            \
        expect_text(opened, len);                                                                  \
        sealed[len + input.secret[63] % 16] ^= 1;                                                  \
        EXPECT(FLAGSTONE_ERROR_BAD_TAG,                                                            \
               prefix##open(key, nonce, ad, sizeof ad, sealed, len + 16, opened, ROOM));           \
    } while (0)

static void chacha(size_t len)
{
    MEASURED(flagstone_key_init(&key, input.secret));
    AEAD(flagstone_, &key, len);
}

static void in_pieces(size_t len)
{
    static flagstone_pieces pieces;
    const size_t cut = len / 2;
    flagstone_key_init(&key, input.secret);
    for (size_t i = 0; i < len; i++) {
        opened[i] = text[i];
    }
    EXPECT(0, flagstone_pieces_seal_start(&pieces, &key, nonce, ad, sizeof ad));
    EXPECT(0, flagstone_pieces_seal(&pieces, opened, cut));
    EXPECT(0, flagstone_pieces_seal(&pieces, opened + cut, len - cut));
    EXPECT(0, flagstone_pieces_seal_finish(&pieces, tag));
    EXPECT(0, flagstone_pieces_check_start(&pieces, &key, nonce, ad, sizeof ad));
    EXPECT(0, flagstone_pieces_check(&pieces, opened, len));
    EXPECT(0, flagstone_pieces_check_finish(&pieces, tag));
    EXPECT(0, flagstone_pieces_open(&pieces, opened, cut));
    EXPECT(0, flagstone_pieces_open(&pieces, opened + cut, len - cut));
    EXPECT(0, flagstone_pieces_open_finish(&pieces));
    expect_text(opened, len);
}

static void aes_gcm(size_t len)
{
    EXPECT(0, flagstone_aes_gcm_key_init(&aes_key, input.secret, len % 2 ? 16 : 32));
    AEAD(flagstone_aes_gcm_, &aes_key, len);
}

static void secretbox(size_t len)
{
    flagstone_key_init(&key, input.secret);
    EXPECT(0, flagstone_secretbox_seal(&key, nonce, text, len, sealed, ROOM));
    EXPECT(0, flagstone_secretbox_open(&key, nonce, sealed, len + 16, opened, ROOM));
    expect_text(opened, len);
}

static void start(flagstone_connection *connection, uint8_t side, bool is_chacha)
{
    static flagstone_record_key keys[2];
    const uint16_t cipher = is_chacha ? FLAGSTONE_CIPHER_CHACHA20_POLY1305 : FLAGSTONE_CIPHER_AES_256_GCM;
    const bool is_server = side == FLAGSTONE_SIDE_SERVER;
    for (size_t i = 0; i < 2; i++) {
        EXPECT(0, flagstone_record_key_derive(&keys[i], cipher, input.secret + i, is_chacha ? 32 : 48, 0));
    }
    EXPECT(0, flagstone_connection_init(connection, side, &keys[is_server], &keys[!is_server]));
}

/* A client updates its key and sends a text, which a server reads. */
static void connection(size_t len)
{
    static flagstone_connection client, server;
    flagstone_event event = {.kind = FLAGSTONE_EVENT_HANDLED};
    size_t taken, written, read = 0;
    /* Deriving keys is slow, so this skips most of the short lengths. */
    if (len < 77 || (len > 78 && len < 140)) {
        return;
    }
    start(&client, FLAGSTONE_SIDE_CLIENT, len % 2);
    start(&server, FLAGSTONE_SIDE_SERVER, len % 2);
    EXPECT(0, flagstone_connection_update_key(&client, false));
    EXPECT(0, flagstone_connection_write(&client, text, len, sealed, ROOM, &taken, &written));
    while (event.kind == FLAGSTONE_EVENT_HANDLED && !is_wrong) {
        EXPECT(0, flagstone_connection_read(&server, sealed + read, written - read, opened, ROOM, NULL, 0, &event));
        read += event.consumed;
    }
    is_wrong |= event.kind != FLAGSTONE_EVENT_DATA || event.len != len;
    expect_text(opened + event.start, len);
}

static void x25519(size_t len)
{
    (void)len;
    EXPECT(0, flagstone_x25519(input.secret, input.secret + 32, opened));
    if (measures) {
        /* RFC 7748, section 5.2: the first iteration. */
        static const uint8_t nine[32] = {9};
        MEASURED(flagstone_x25519_public_key(nine, opened));
        is_wrong |= !flagstone_equal(opened, 8, (const uint8_t *)"\x42\x2c\x8e\x7a\x62\x27\xd7\xbc", 8);
    }
}

/* The controls: a branch on one bit of the key, a plain long product, and a deep frame. */

static void branch(size_t len)
{
    if (input.secret[len % 32] & 1) {
        flagstone_wipe(opened, 1);
    }
}

static void product(size_t len)
{
    static volatile uint64_t out = 0xfedcba9876543210;
    for (size_t i = 0; i < len % 32; i++) {
        out = (out | 0xffff0000) * (input.secret[i] * 0x01010101u);
    }
}

__attribute__((noinline)) static void use_2000_bytes(void)
{
    volatile uint8_t frame[2000];
    frame[0] = 0;
    __asm__ volatile("" : : "r"(frame));
}

static void greedy(size_t len)
{
    (void)len;
    MEASURED(use_2000_bytes());
}

static const struct {
    char letter;
    void (*run)(size_t len);
    bool takes_length;
} jobs[] = {
    {'c', chacha, true},  {'a', aes_gcm, true}, {'s', secretbox, true}, {'r', connection, true},
    {'x', x25519, false}, {'b', branch, true},  {'m', product, true},   {'g', greedy, false},
    {'p', in_pieces, true},
};

/* Every length to two blocks and more, and then longer steps. */
static size_t next_length(size_t len)
{
    return !measures ? 13 * len + 77 : len < 140 ? len + 1 : len + 193;
}

static void print(size_t number)
{
    static const size_t powers[] = {10000, 1000, 100, 10, 1};
    for (size_t i = 0; i < 5; i++) {
        char digit = '0';
        for (; number >= powers[i]; number -= powers[i]) {
            digit++;
        }
        system_call(WRITE, 1, &digit, 1);
    }
}

void _start(void)
{
    bool is_known = false;
    is_wrong = system_call(READ, 0, &input, sizeof input) != sizeof input;
    measures = input.letter < 'a';
    for (size_t i = 0; i < (measures ? ROOM : LONGEST_TRACED); i++) {
        text[i] = input.secret[i % 64];
    }
    for (size_t i = 0; i < sizeof jobs / sizeof jobs[0]; i++) {
        if (jobs[i].letter == (input.letter | 0x20)) {
            const size_t longest = !jobs[i].takes_length ? 0 : measures ? LONGEST : LONGEST_TRACED;
            is_known = true;
            for (size_t len = 0; len <= longest; len = next_length(len)) {
                jobs[i].run(len);
            }
        }
    }
    if (measures) {
        print(deepest);
    }
    system_call(EXIT, is_wrong || !is_known, NULL, 0);
}

#ifdef __clang__
/* What clang calls in place of memcpy, memmove and memset on ARM. */
void *memmove(void *to, const void *from, size_t len);
void *memset(void *to, int byte, size_t len);

#define HELPERS(alignment)                                                                         \
    void __aeabi_memcpy##alignment(void *to, const void *from, size_t n) { memmove(to, from, n); } \
    void __aeabi_memmove##alignment(void *to, const void *from, size_t n) { memmove(to, from, n); } \
    void __aeabi_memset##alignment(void *to, size_t n, int byte) { memset(to, byte, n); }          \
    void __aeabi_memclr##alignment(void *to, size_t n) { memset(to, 0, n); }
HELPERS()
HELPERS(4)
HELPERS(8)
#endif
