/* Part of a block, for CPUs with no masked loads and stores. Two accesses overlap to cover it. */
#if LOWSTAR_AESNI || LOWSTAR_VAES256 || LOWSTAR_VAES512 || LOWSTAR_ARMAES
/* The halves of at most 16 bytes, and zeros after them. All these CPUs are little-endian. */
LOWSTAR_INLINE void lowstar_load_halves(uint64_t halves[2], const uint8_t *bytes, size_t len)
{
    halves[0] = halves[1] = 0;
    if (len > 8) {
        __builtin_memcpy(&halves[0], bytes, 8);
        __builtin_memcpy(&halves[1], bytes + len - 8, 8);
        halves[1] >>= 8 * (16 - len);
    } else if (len >= 4) {
        uint32_t first, last;
        __builtin_memcpy(&first, bytes, 4);
        __builtin_memcpy(&last, bytes + len - 4, 4);
        halves[0] = first | (uint64_t)last << 8 * (len - 4);
    } else if (len > 0) {
        halves[0] = bytes[0] | (uint64_t)bytes[len / 2] << 8 * (len / 2) |
                    (uint64_t)bytes[len - 1] << 8 * (len - 1);
    }
}

/* Fills at most 16 bytes from these halves. */
LOWSTAR_INLINE void lowstar_store_halves(uint64_t low, uint64_t high, uint8_t *bytes, size_t len)
{
    if (len > 8) {
        high <<= 8 * (16 - len);
        __builtin_memcpy(bytes + len - 8, &high, 8);
        __builtin_memcpy(bytes, &low, 8);
    } else if (len >= 4) {
        const uint32_t first = (uint32_t)low, last = (uint32_t)(low >> 8 * (len - 4));
        __builtin_memcpy(bytes, &first, 4);
        __builtin_memcpy(bytes + len - 4, &last, 4);
    } else if (len > 0) {
        bytes[0] = (uint8_t)low;
        bytes[len / 2] = (uint8_t)(low >> 8 * (len / 2));
        bytes[len - 1] = (uint8_t)(low >> 8 * (len - 1));
    }
}

/* 32 bytes, of which the first `len` are all ones and the rest zeros. */
LOWSTAR_INLINE const uint8_t *lowstar_byte_mask(size_t len)
{
    static const uint64_t edge[8] = {UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX};
    return (const uint8_t *)edge + 32 - len;
}
#endif
