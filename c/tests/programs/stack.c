/* The library, with a way to run its functions on a stack that the caller can then read. */
#include <ucontext.h>

#include "../../src/kernels.c"

typedef size_t Function(size_t, size_t, size_t, size_t, size_t, size_t, size_t, size_t, size_t,
                        size_t);

static _Thread_local Function *function;
static _Thread_local const size_t *w;
static _Thread_local size_t result;

static void call(void)
{
    result = function(w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], w[9]);
}

size_t call_on_stack(Function *callee, const size_t words[10], uint8_t *stack, size_t stack_len)
{
    ucontext_t caller, context;
    function = callee;
    w = words;
    if (getcontext(&context) != 0) {
        abort();
    }
    context.uc_stack.ss_sp = stack;
    context.uc_stack.ss_size = stack_len;
    context.uc_link = &caller;
    makecontext(&context, call, 0);
    if (swapcontext(&caller, &context) != 0) {
        abort();
    }
    return result;
}

/* The control: it leaves a copy of the key behind. */
void leave_a_copy(const uint8_t key[32])
{
    uint8_t copy[32];
    memcpy(copy, key, sizeof copy);
    __asm__ volatile("" : : "r"(copy) : "memory");
}
