/* Prints each function's answers. The test fills in the words in capitals, and ends main. */

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static jmp_buf trapped;
static long boxes;

#define LOWSTAR_TRAP() longjmp(trapped, 1)
#define LOWSTAR_MALLOC(size) (boxes++, malloc(size))
#define LOWSTAR_FREE(pointer) (boxes--, free(pointer))
/* Reading the headers of the intrinsics would take longer than all the rest. */
#define LOWSTAR_AVX2 0
#define LOWSTAR_AVX512 0
#include "SUBJECT"

typedef uint64_t Function(uint64_t a, uint64_t b, uint8_t *data, size_t data_len);

static void call(Function *function, uint64_t a, uint64_t b, uint8_t *data, size_t len)
{
    boxes = 0;
    const unsigned long long result = function(a, b, data, len);
    printf("%llu data = [", result);
    for (size_t i = 0; i < len; i++) {
        printf(i == 0 ? "%d" : ", %d", data[i]);
    }
    puts(boxes == 0 ? "]" : "] and a leak");
}

static void try_one(Function *function, uint64_t a, uint64_t b, const char *bytes, size_t len)
{
    /* Called through a volatile pointer, so that no variable of its own is live across setjmp. */
    void (*volatile guarded)(Function *, uint64_t, uint64_t, uint8_t *, size_t) = call;
    uint8_t *volatile data = len == 0 ? NULL : (uint8_t *)memcpy(malloc(len), bytes, len);
    if (setjmp(trapped) == 0) {
        guarded(function, a, b, data, len);
    } else {
        puts("panic");
    }
    free(data);
}

static void try_all(Function *function)
{
    INPUTS
}

int main(void)
{
