/* The real libsodiums that the process has loaded, whose functions ours hide from the loader. */
#ifndef FLAGSTONE_SODIUM_LOADED_H
#define FLAGSTONE_SODIUM_LOADED_H

#include <stdbool.h>
#include <stddef.h>

/* One copy. A function is NULL if the copy lacks it, as one linked into a plug-in may. */
struct libsodium {
    int (*init)(void);
    void (*misuse)(void);
    void (*random_bytes)(void *, size_t);
    void *(*allocate)(size_t);
    void (*release)(void *);
    void (*zero)(void *, size_t);
    int (*compare)(const void *, const void *, size_t);
};

enum { SHIM_MAX_LIBSODIUMS = 16 };

struct libsodiums {
    /* This may pass SHIM_MAX_LIBSODIUMS, though only so many are kept. */
    size_t count;
    /* In the order in which they were loaded. */
    struct libsodium copies[SHIM_MAX_LIBSODIUMS];
};

/* All that are loaded now. */
struct libsodiums shim_all_libsodiums(void);

/* The first of them, or all NULLs. */
struct libsodium shim_libsodium(void);

/* The first if it can never be unloaded, or all NULLs. It takes no lock, so a signal may call it. */
const struct libsodium *shim_lasting_libsodium(void);

/* The shim's one lock, which survives a fork. Never call libsodium under it: it calls us back. */
void shim_lock(void);
void shim_unlock(void);

#endif
