#include <stdio.h>
#include <stdlib.h>

#include "real.h"

int main(void)
{
    uint64_t (*const functions[])(const uint8_t *, size_t, uint8_t *) = {FUNCTIONS};
    for (size_t f = 0; f < sizeof functions / sizeof *functions; f++) {
        FILE *inputs = fopen(INPUTS, "rb");
        for (int len = fgetc(inputs); len != EOF; len = fgetc(inputs)) {
            /* No longer than the input, so that the sanitizer sees a read past its end. */
            uint8_t *data = malloc((size_t)len), out[1024] = {0};
            const uint64_t result = functions[f](data, fread(data, 1, (size_t)len, inputs), out);
            unsigned long long digest = 0;
            for (size_t i = 0; i < sizeof out; i++) {
                digest = digest * 257 + out[i];
            }
            printf("%llu %llu\n", (unsigned long long)result, digest);
            free(data);
        }
        fclose(inputs);
    }
}
