/* Ways to live beside libsodium, or without it. The argument picks one. */
#define _GNU_SOURCE
#include <assert.h>
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <sodium.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* NULL, where the compiler cannot see it. */
static unsigned char *volatile nowhere;

/* How a child that runs `statement` ends: its status, or minus its signal. */
#define END_OF(statement) (fork() == 0 ? ((statement), _exit(0), 0) : end_of_child())

static int end_of_child(void)
{
    int status;
    assert(wait(&status) > 0);
    return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

static void *load(const char *name)
{
    void *const library = dlopen(name, RTLD_NOW);
    assert(library != NULL);
    return library;
}

/* Calls the function of this name in `library`, so that the program links without libsodium. */
#define CALL(library, name) (__extension__(__typeof__(&name)) dlsym(library, #name))

static void memory(void)
{
    assert(sodium_init() == 0 && sodium_init() == 1);
    const size_t lengths[] = {0, 1, 32, 4080, 4081, 4096, 70000};
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
        const size_t len = lengths[i];
        unsigned char *const a = sodium_malloc(len), *const b = sodium_malloc(len);
        volatile unsigned char *const edge = a;
        assert(a != NULL && b != NULL && sodium_memcmp(a, b, len) == 0);
        assert(END_OF(edge[len] = 0) == -SIGSEGV);
        assert(END_OF((edge[-1] ^= 1, sodium_free(a))) < 0);
        if (len >= 32) {
            assert(a[0] == 0xdb && a[len - 1] == 0xdb);
            randombytes_buf(a, len);
            assert(memcmp(a, b, 16) != 0 && memcmp(a + len - 16, b, 16) != 0);
            sodium_memzero(a, len);
            memset(b, 0, len);
            assert(sodium_memcmp(a, b, len) == 0);
            b[len - 1] = 1;
            assert(sodium_memcmp(a, b, len) == -1);
        }
        sodium_free(a);
        sodium_free(b);
    }
    sodium_free(NULL);
    assert(sodium_malloc(SIZE_MAX - (size_t)nowhere) == NULL && errno == ENOMEM);
}

static void sevens(void *const buffer, const size_t len)
{
    memset(buffer, 7, len);
}

static void leave(void)
{
    _exit(42);
}

/* With no call of sodium_init. */
static void hooks(void)
{
    static randombytes_implementation generator = {.buf = sevens};
    void *const real = load("libsodium.so");
    unsigned char key[32], public_key[32], expected[32];
    sevens(expected, 32);
    assert(CALL(real, randombytes_set_implementation)(&generator) == 0);
    randombytes_buf(memset(key, 0, 32), 32);
    assert(memcmp(key, expected, 32) == 0);
    crypto_secretbox_keygen(memset(key, 0, 32));
    assert(memcmp(key, expected, 32) == 0);
    assert(crypto_box_keypair(public_key, memset(key, 0, 32)) == 0);
    assert(memcmp(key, expected, 32) == 0);

    /* A length is checked before any pointer is followed. */
    unsigned char *const p = nowhere;
    const unsigned long long most = UINT64_MAX;
    assert(CALL(real, sodium_set_misuse_handler)(leave) == 0);
    assert(END_OF(_exit(crypto_box_easy(p, p, SIZE_MAX, p, p, p))) == 42);
    assert(END_OF(crypto_box_easy_afternm(p, p, SIZE_MAX, p, p)) == 42);
    assert(END_OF(crypto_secretbox_easy(p, p, SIZE_MAX, p, p)) == 42);
    assert(END_OF(crypto_stream_chacha20_ietf(p, most, p, p)) == 42);
    assert(END_OF(crypto_aead_chacha20poly1305_ietf_encrypt(p, 0, p, most, p, 0, p, p, p)) == 42);
    assert(END_OF(crypto_aead_xchacha20poly1305_ietf_encrypt(p, 0, p, most, p, 0, p, p, p)) == 42);
    assert(crypto_box_open_easy(p, p, 15, p, p, p) == -1);
}

/* libsodium comes and goes, and memory from either allocator goes back to its own. */
static void plug_in(void)
{
    unsigned char nonce[24];
    for (int round = 0; round < 2; round++) {
        void *const plug = load("./libfirst.so");
        assert(sodium_init() >= 0);
        unsigned char *const ours = sodium_malloc(5000);
        void *const real = load("libsodium.so");
        assert(END_OF(sodium_free(sodium_malloc(1))) == 0);
        assert(sodium_init() == 0 && sodium_init() == 1);
        unsigned char *const theirs = CALL(real, sodium_allocarray)(50, 100);
        assert(CALL(real, sodium_mprotect_noaccess)(ours) == 0);
        assert(CALL(real, sodium_mprotect_noaccess)(theirs) == 0);
        assert(END_OF(*(volatile unsigned char *)ours = 0) == -SIGSEGV);
        sodium_free(ours);
        sodium_free(theirs);
        assert(dlclose(real) == 0 && dlclose(plug) == 0);
        assert(dlopen("libsodium.so", RTLD_NOW | RTLD_NOLOAD) == NULL);
        assert(dlopen("./libfirst.so", RTLD_NOW | RTLD_NOLOAD) == NULL);
        randombytes_buf(nonce, sizeof nonce);
    }
}

static void *draw(void *stop)
{
    unsigned char nonce[24];
    while (!*(atomic_bool *)stop) {
        randombytes_buf(nonce, sizeof nonce);
    }
    return NULL;
}

/* One thread draws nonces while another forks, and then loads libsodium. */
static void threads(void)
{
    atomic_bool stop = false;
    pthread_t thread;
    assert(pthread_create(&thread, NULL, draw, &stop) == 0);
    for (int i = 0; i < 20; i++) {
        assert(END_OF((alarm(100), sodium_free(sodium_malloc(1)))) == 0);
    }
    load("libsodium.so");
    assert(sodium_init() == 0);
    stop = true;
    assert(pthread_join(thread, NULL) == 0);
}

int main(int count, char **arguments)
{
    assert(count == 2 && setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}) == 0);
    if (strcmp(arguments[1], "memory") == 0) {
        memory();
    } else if (strcmp(arguments[1], "hooks") == 0) {
        hooks();
    } else if (strcmp(arguments[1], "plug-in") == 0) {
        plug_in();
    } else {
        assert(strcmp(arguments[1], "threads") == 0);
        threads();
    }
    return 0;
}
