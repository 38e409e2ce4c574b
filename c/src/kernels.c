/* The generated C for this crate, in which each thread sees only the kernel that it selects. */
#include "flagstone.h"
#include "lowstar.h"

#ifdef _MSC_VER
#define _Thread_local __declspec(thread)
#endif

static _Thread_local int32_t selected;

void flagstone_c_select(int32_t kernel)
{
    selected = kernel;
}

#define lowstar_has_avx2() (selected == FLAGSTONE_KERNEL_AVX2 && lowstar_has_avx2())
#define lowstar_has_avx512() (selected == FLAGSTONE_KERNEL_AVX512 && lowstar_has_avx512())
#define lowstar_has_neon() (selected == FLAGSTONE_KERNEL_NEON && lowstar_has_neon())
#define lowstar_has_aesni() (selected == FLAGSTONE_KERNEL_AESNI && lowstar_has_aesni())
#define lowstar_has_vaes256() (selected == FLAGSTONE_KERNEL_VAES256 && lowstar_has_vaes256())
#define lowstar_has_vaes512() (selected == FLAGSTONE_KERNEL_VAES512 && lowstar_has_vaes512())
#define lowstar_has_armaes() (selected == FLAGSTONE_KERNEL_ARMAES && lowstar_has_armaes())

_Static_assert(sizeof(flagstone_aes_gcm_key) == 1420, "aes_gcm.rs allocates this size");
_Static_assert(sizeof(flagstone_record_key) <= 200 * 8, "connection.rs allocates this size");
_Static_assert(sizeof(flagstone_connection) <= 450 * 8, "connection.rs allocates this size");

#include "flagstone.c"
