/*
 * Finds libsodium by reading the symbol tables of the loaded objects.
 *
 * The loader's own look-ups will not do. RTLD_NEXT misses a libsodium that came in with a plug-in,
 * as Python's does. dlopen, even with RTLD_NOLOAD, runs constructors whose turn has not come, and
 * its handle keeps the object loaded.
 */
#define _GNU_SOURCE
#include "loaded.h"

#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#ifdef __linux__
#include <sys/auxv.h>
#endif

/* One object's dynamic symbols (System V ABI, "Dynamic Section"). */
struct table {
    uintptr_t base;
    const ElfW(Sym) *symbols;
    const char *names;
    const uint32_t *gnu_hash, *sysv_hash;
};

static struct table read_table(const struct dl_phdr_info *object)
{
    struct table table = {.base = object->dlpi_addr};
    const ElfW(Dyn) *entry = NULL;
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        if (object->dlpi_phdr[i].p_type == PT_DYNAMIC) {
            entry = (const void *)(table.base + object->dlpi_phdr[i].p_vaddr);
        }
    }
    for (; entry != NULL && entry->d_tag != DT_NULL; entry++) {
        /* Some loaders have added the base to these already. */
        const uintptr_t value = entry->d_un.d_ptr;
        const void *const address = (const void *)(value < table.base ? table.base + value : value);
        switch (entry->d_tag) {
        case DT_SYMTAB: table.symbols = address; break;
        case DT_STRTAB: table.names = address; break;
        case DT_GNU_HASH: table.gnu_hash = address; break;
        case DT_HASH: table.sysv_hash = address; break;
        }
    }
    return table;
}

static bool defines(const struct table *table, uint32_t index, const char *name)
{
    const ElfW(Sym) *const symbol = &table->symbols[index];
    return symbol->st_shndx != SHN_UNDEF && ELF32_ST_TYPE(symbol->st_info) == STT_FUNC &&
           strcmp(table->names + symbol->st_name, name) == 0;
}

/* The index of the function, or 0. */
static uint32_t look_up(const struct table *table, const char *name)
{
    if (table->gnu_hash == NULL) {
        /* The older hash table is rare, and only its count of the symbols is used. */
        for (uint32_t i = 1; table->sysv_hash != NULL && i < table->sysv_hash[1]; i++) {
            if (defines(table, i, name)) {
                return i;
            }
        }
        return 0;
    }
    /* Four words of header, a Bloom filter, each bucket's first symbol, and each symbol's hash. */
    const uint32_t bucket_count = table->gnu_hash[0], first_hashed = table->gnu_hash[1];
    const uint32_t *const buckets =
        table->gnu_hash + 4 + table->gnu_hash[2] * (sizeof(ElfW(Addr)) / sizeof(uint32_t));
    const uint32_t *const hashes = buckets + bucket_count;
    uint32_t hash = 5381;
    for (const char *c = name; *c != '\0'; c++) {
        hash = hash * 33 + (unsigned char)*c;
    }
    uint32_t index = bucket_count > 0 ? buckets[hash % bucket_count] : 0;
    while (index != 0 && !defines(table, index, name)) {
        /* A hash's low bit ends its bucket. */
        index = hashes[index - first_hashed] & 1 ? 0 : index + 1;
    }
    return index;
}

/* Writes a function's address, or NULL, to `pointer`. ISO C has no cast from void *. */
static void find(const struct table *table, const char *name, void *pointer)
{
    const uint32_t index = look_up(table, name);
    void *const address = index != 0 ? (void *)(table->base + table->symbols[index].st_value) : NULL;
    memcpy(pointer, &address, sizeof address);
}

/* What one walk over the loader's list saw. */
struct survey {
    unsigned long long generation;
    struct libsodiums found;
    bool first_lasts;
};

/* This grows whenever an object is loaded or unloaded, and is never 0. */
static int read_generation(struct dl_phdr_info *object, size_t size, void *generation)
{
    (void)size;
    *(unsigned long long *)generation = 1 + object->dlpi_adds + object->dlpi_subs;
    return 1;
}

static unsigned long long generation(void)
{
    unsigned long long now = 0;
    dl_iterate_phdr(read_generation, &now);
    return now;
}

static bool is_loader(const struct dl_phdr_info *object)
{
#ifdef __linux__
    return object->dlpi_addr != 0 && object->dlpi_addr == getauxval(AT_BASE);
#else
    (void)object;
    return false;
#endif
}

static int visit(struct dl_phdr_info *object, size_t size, void *data)
{
    struct survey *const survey = data;
    read_generation(object, size, &survey->generation);
    /* dlopen appends to the list, so all before the loader came with the program, and stays. */
    survey->first_lasts |= survey->found.count > 0 && is_loader(object);

    /* The real sodium_init calls randombytes_stir. No copy of this drop-in defines that. */
    const struct table table = read_table(object);
    if (look_up(&table, "sodium_init") == 0 || look_up(&table, "randombytes_stir") == 0 ||
        survey->found.count++ >= SHIM_MAX_LIBSODIUMS) {
        return 0;
    }
    struct libsodium *const copy = &survey->found.copies[survey->found.count - 1];
    find(&table, "sodium_init", &copy->init);
    find(&table, "sodium_misuse", &copy->misuse);
    find(&table, "randombytes_buf", &copy->random_bytes);
    find(&table, "sodium_malloc", &copy->allocate);
    find(&table, "sodium_free", &copy->release);
    find(&table, "sodium_memzero", &copy->zero);
    find(&table, "sodium_memcmp", &copy->compare);
    return 0;
}

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

/* The latest survey, under the lock. */
static struct survey latest;

/* `lasting` is written once, before `has_lasting`. */
static struct libsodium lasting;
static atomic_bool has_lasting;

void shim_lock(void)
{
    pthread_mutex_lock(&lock);
}

void shim_unlock(void)
{
    pthread_mutex_unlock(&lock);
}

/* An object is listed before it is relocated. dladdr waits for a dlopen on another thread to end. */
static void wait_for_loader(void)
{
    Dl_info unused;
    dladdr(&lock, &unused);
}

struct libsodiums shim_all_libsodiums(void)
{
    shim_lock();
    while (latest.generation != generation()) {
        struct survey survey = {0};
        dl_iterate_phdr(visit, &survey);
        if (survey.first_lasts && !has_lasting) {
            lasting = survey.found.copies[0];
            has_lasting = true;
        }
        const bool may_be_loading = survey.found.count > (survey.first_lasts ? 1 : 0);
        if (may_be_loading) {
            /* That dlopen's constructors may call us. */
            shim_unlock();
            wait_for_loader();
            shim_lock();
        }
        latest = survey;
    }
    const struct libsodiums found = latest.found;
    shim_unlock();
    return found;
}

struct libsodium shim_libsodium(void)
{
    return has_lasting ? lasting : shim_all_libsodiums().copies[0];
}

const struct libsodium *shim_lasting_libsodium(void)
{
    static const struct libsodium none;
    return has_lasting ? &lasting : &none;
}

/* Another object's constructor may call us before this has run, and that works too. */
__attribute__((constructor)) static void start(void)
{
    /* So no child inherits our lock held, or the loader's list locked by us. */
    pthread_atfork(shim_lock, shim_unlock, shim_unlock);
    shim_libsodium();
}
