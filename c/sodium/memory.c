/* sodium_memzero, _memcmp, _malloc and _free: the real libsodium's, or else our own. */
#define _GNU_SOURCE
#include <errno.h>
#include <search.h>
#include <sys/mman.h>
#include <unistd.h>

#include "loaded.h"
#include "shim.h"

/* These two have no state, and a signal handler may call them, so they take no lock. */
void sodium_memzero(void *bytes, size_t len)
{
    const struct libsodium *const real = shim_lasting_libsodium();
    if (real->zero != NULL) {
        real->zero(bytes, len);
    } else {
        flagstone_wipe(bytes, len);
    }
}

int sodium_memcmp(const void *a, const void *b, size_t len)
{
    const struct libsodium *const real = shim_lasting_libsodium();
    if (real->compare != NULL) {
        return real->compare(a, b, len);
    }
    return (int)flagstone_equal(a, len, b, len) - 1;
}

/*
 * An allocation is a read-only page with this header, a guard page, the body, and a guard page. The
 * body ends with the canary and then the caller's bytes. That is libsodium's layout, so if it is
 * loaded later, its sodium_mprotect_* work on these too.
 */
enum { CANARY_LEN = 16, GARBAGE = 0xdb };

struct header {
    size_t body_len;
    unsigned char canary[CANARY_LEN];
};

/* The pointers that we gave out, in a tsearch tree under the lock. All others are libsodium's. */
static void *allocations;

static int order(const void *a, const void *b)
{
    return ((uintptr_t)a > (uintptr_t)b) - ((uintptr_t)a < (uintptr_t)b);
}

static bool remember(void *bytes)
{
    shim_lock();
    const bool is_added = tsearch(bytes, &allocations, order) != NULL;
    shim_unlock();
    return is_added;
}

static bool forget(void *bytes)
{
    shim_lock();
    const bool was_ours = tdelete(bytes, &allocations, order) != NULL;
    shim_unlock();
    return was_ours;
}

static void *allocate(size_t len)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    if (len > SIZE_MAX - 5 * page) {
        errno = ENOMEM;
        return NULL;
    }
    struct header header = {.body_len = (CANARY_LEN + len + page - 1) / page * page};
    randombytes_buf(header.canary, CANARY_LEN);
    const size_t whole_len = header.body_len + 3 * page;
    unsigned char *const start =
        mmap(NULL, whole_len, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) {
        return NULL;
    }
    unsigned char *const body = start + 2 * page, *const end = body + header.body_len;
    memcpy(start, &header, sizeof header);
    if (mprotect(start, page, PROT_READ) != 0 || mprotect(start + page, page, PROT_NONE) != 0 ||
        mprotect(end, page, PROT_NONE) != 0 || !remember(end - len)) {
        munmap(start, whole_len);
        errno = ENOMEM;
        return NULL;
    }
    /* As in libsodium, memory that cannot be kept out of swap and core dumps is still given. */
    (void)mlock(body, header.body_len);
#ifdef MADV_DONTDUMP
    (void)madvise(body, header.body_len, MADV_DONTDUMP);
#endif
    memcpy(end - len - CANARY_LEN, header.canary, CANARY_LEN);
    return memset(end - len, GARBAGE, len);
}

static void release(unsigned char *bytes)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    unsigned char *const canary = bytes - CANARY_LEN;
    unsigned char *const body = canary - (uintptr_t)canary % page, *const start = body - 2 * page;
    struct header header;
    memcpy(&header, start, sizeof header);
    if (mprotect(body, header.body_len, PROT_READ | PROT_WRITE) != 0 ||
        !flagstone_equal(canary, CANARY_LEN, header.canary, CANARY_LEN)) {
        shim_misuse();
    }
    flagstone_wipe(body, header.body_len);
    munmap(start, header.body_len + 3 * page);
}

void *sodium_malloc(size_t len)
{
    const struct libsodium real = shim_libsodium();
    if (real.allocate == NULL) {
        return allocate(len);
    }
    /* It may have been loaded after the program's sodium_init, and would abort. */
    return real.init() >= 0 ? real.allocate(len) : NULL;
}

void sodium_free(void *bytes)
{
    if (bytes == NULL) {
        return;
    } else if (forget(bytes)) {
        release(bytes);
        return;
    }
    const struct libsodium real = shim_libsodium();
    if (real.release == NULL) {
        shim_misuse();
    }
    real.release(bytes);
}
