/*
 * CPUs. LOWSTAR_AVX2, LOWSTAR_AVX512 and LOWSTAR_NEON say which vector code is compiled; define one
 * as 0 to leave that code out. lowstar_has_*() say which of it this machine can run.
 */

#if defined(__x86_64__) && defined(__SSE2__) && !defined(__TINYC__) && \
    (defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 8 && !defined(_WIN32)))
#define LOWSTAR_X86 1 /* Not gcc on Windows, which misaligns the vectors that it spills. */
#else
#define LOWSTAR_X86 0
#endif

#ifndef LOWSTAR_AVX2
#define LOWSTAR_AVX2 LOWSTAR_X86
#endif
#ifndef LOWSTAR_AVX512
#define LOWSTAR_AVX512 LOWSTAR_X86
#endif
#ifndef LOWSTAR_NEON
#if defined(__aarch64__) && defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
#define LOWSTAR_NEON 1
#else
#define LOWSTAR_NEON 0
#endif
#endif

#if LOWSTAR_AVX2 || LOWSTAR_AVX512
#include <cpuid.h>
#include <immintrin.h>

enum { LOWSTAR_X86_UNKNOWN, LOWSTAR_X86_BASELINE, LOWSTAR_X86_AVX2, LOWSTAR_X86_AVX512 };

static inline int lowstar_x86_ask_cpu(void)
{
    const unsigned osxsave_avx = 1u << 27 | 1u << 28;
    const unsigned bmi1_avx2_bmi2 = 1u << 3 | 1u << 5 | 1u << 8;
    const unsigned f_dq_ifma_bw_vl = 1u << 16 | 1u << 17 | 1u << 21 | 1u << 30 | 1u << 31;
    const unsigned saves_ymm = 0x06, saves_zmm = 0xe6;
    unsigned a, b, c, d, saved;

    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & osxsave_avx) != osxsave_avx ||
        !__get_cpuid_count(7, 0, &a, &b, &c, &d)) {
        return LOWSTAR_X86_BASELINE;
    }
    /* The registers are usable only if the OS saves them. */
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if ((saved & saves_ymm) != saves_ymm || (b & bmi1_avx2_bmi2) != bmi1_avx2_bmi2) {
        return LOWSTAR_X86_BASELINE;
    }
    if ((saved & saves_zmm) != saves_zmm || (b & f_dq_ifma_bw_vl) != f_dq_ifma_bw_vl) {
        return LOWSTAR_X86_AVX2;
    }
    return LOWSTAR_X86_AVX512;
}

/* CPUID traps in a virtual machine, so ask once. Threads that race store the same answer. */
static inline int lowstar_x86_level(void)
{
    static int known;
    int level = __atomic_load_n(&known, __ATOMIC_RELAXED);
    if (level == LOWSTAR_X86_UNKNOWN) {
        level = lowstar_x86_ask_cpu();
        __atomic_store_n(&known, level, __ATOMIC_RELAXED);
    }
    return level;
}
#endif

static inline bool lowstar_has_avx2(void)
{
#if LOWSTAR_AVX2
    return lowstar_x86_level() >= LOWSTAR_X86_AVX2;
#else
    return false;
#endif
}

static inline bool lowstar_has_avx512(void)
{
#if LOWSTAR_AVX512
    return lowstar_x86_level() >= LOWSTAR_X86_AVX512;
#else
    return false;
#endif
}

static inline bool lowstar_has_neon(void)
{
    return LOWSTAR_NEON;
}
