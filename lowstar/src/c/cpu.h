/*
 * CPUs. LOWSTAR_AVX2, LOWSTAR_AVX512, LOWSTAR_NEON, LOWSTAR_AESNI, LOWSTAR_VAES256, LOWSTAR_VAES512
 * and LOWSTAR_ARMAES say which vector code is compiled; define one as 0 to leave that code out.
 * lowstar_has_*() say which of it this machine can run.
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

/* By default, the AES instructions go with the vectors of their width. */
#ifndef LOWSTAR_AESNI
#define LOWSTAR_AESNI (LOWSTAR_AVX2 || LOWSTAR_AVX512)
#endif
#ifndef LOWSTAR_VAES256
#define LOWSTAR_VAES256 LOWSTAR_AVX2
#endif
#ifndef LOWSTAR_VAES512
#define LOWSTAR_VAES512 LOWSTAR_AVX512
#endif
#ifndef LOWSTAR_ARMAES
#define LOWSTAR_ARMAES LOWSTAR_NEON
#endif

#define LOWSTAR_FEATURES_NEON "+simd"
#define LOWSTAR_TARGET_NEON

static inline bool lowstar_has_neon(void)
{
    return LOWSTAR_NEON;
}

#if defined(__clang__) && __clang_major__ < 16
#define LOWSTAR_FEATURES_ARMAES "crypto"
#else
#define LOWSTAR_FEATURES_ARMAES "+crypto"
#endif
#define LOWSTAR_TARGET_ARMAES __attribute__((target(LOWSTAR_FEATURES_ARMAES)))

#if LOWSTAR_ARMAES && defined(__ARM_FEATURE_AES)
#define LOWSTAR_ARM_HAS_AES true
#elif LOWSTAR_ARMAES && defined(__linux__) && __STDC_HOSTED__
#include <sys/auxv.h>
#define LOWSTAR_ARM_HAS_AES ((getauxval(AT_HWCAP) & 0x18) == 0x18) /* AES and PMULL. */
#else
#define LOWSTAR_ARM_HAS_AES false
#endif

static inline bool lowstar_has_armaes(void)
{
    return LOWSTAR_ARM_HAS_AES;
}

#if LOWSTAR_AVX2 || LOWSTAR_AVX512 || LOWSTAR_AESNI || LOWSTAR_VAES256 || LOWSTAR_VAES512
#include <cpuid.h>
#include <immintrin.h>

/*
 * Whether all these bits are set: in ECX of CPUID's leaf 1, in EBX and ECX of its leaf 7, and in
 * XCR0, which lists the registers that the OS saves.
 */
static inline bool lowstar_x86_ask(unsigned ecx1, unsigned ebx7, unsigned ecx7, unsigned xcr0)
{
    unsigned a, b, c, d, saved = 0;

    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & ecx1) != ecx1) {
        return false;
    }
    if (xcr0 != 0) { /* Then ecx1 has OSXSAVE, which enables this instruction. */
        __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    }
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) {
        b = c = 0;
    }
    return (b & ebx7) == ebx7 && (c & ecx7) == ecx7 && (saved & xcr0) == xcr0;
}

/* CPUID traps in a virtual machine, so ask once. Threads that race store the same answer. */
static inline bool
lowstar_x86_has(int *known, unsigned ecx1, unsigned ebx7, unsigned ecx7, unsigned xcr0)
{
    int answer = __atomic_load_n(known, __ATOMIC_RELAXED);
    if (__builtin_expect(answer == 0, 0)) {
        answer = lowstar_x86_ask(ecx1, ebx7, ecx7, xcr0) ? 1 : -1;
        __atomic_store_n(known, answer, __ATOMIC_RELAXED);
    }
    return answer > 0;
}
#endif
