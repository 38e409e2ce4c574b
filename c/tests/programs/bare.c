/* All that the library asks of a freestanding target. */
#include <stddef.h>

void *memmove(void *to, const void *from, size_t len)
{
    volatile char *const out = to;
    const char *const in = from;
    for (size_t i = 0; i < len; i++) {
        const size_t at = (size_t)to < (size_t)from ? i : len - 1 - i;
        out[at] = in[at];
    }
    return to;
}

void *memcpy(void *to, const void *from, size_t len)
{
    return memmove(to, from, len);
}

void *memset(void *to, int byte, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        ((volatile char *)to)[i] = (char)byte;
    }
    return to;
}
