/* Known answers for lowc's examples. */
#include <stdio.h>
#include <string.h>

#include "base64.h"
#include "parser.h"
#include "sha256.h"
#include "siphash.h"

#define BYTES(literal) (const uint8_t *)(literal), sizeof(literal) - 1
#define CHECK(condition) check(condition, __LINE__)

static int passed, failed;

static void check(bool holds, int line)
{
    holds ? passed++ : (failed++, printf("line %d fails\n", line));
}

static bool is_digest(const uint8_t digest[32], const char *expected)
{
    char hex[65];
    for (int i = 0; i < 32; i++) {
        snprintf(hex + 2 * i, 3, "%02x", digest[i]);
    }
    return strcmp(hex, expected) == 0;
}

/* FIPS 180-2, appendix B, and the empty message. */
static void sha256(void)
{
    uint8_t digest[32], letters[125];
    sha256_digest(digest, NULL, 0);
    CHECK(is_digest(digest, "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"));
    sha256_digest(digest, BYTES("abc"));
    CHECK(is_digest(digest, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"));
    sha256_digest(digest, BYTES("abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq"));
    CHECK(is_digest(digest, "248d6a61d20638b8e5c026930c3e6039a33ce45964ff2167f6ecedd419db06c1"));

    sha256_hasher hasher;
    sha256_hasher_new(&hasher);
    memset(letters, 'a', sizeof letters);
    for (int i = 0; i < 8000; i++) {
        sha256_hasher_update(&hasher, letters, (size_t)(i % 125));
        sha256_hasher_update(&hasher, letters, (size_t)(125 - i % 125));
    }
    sha256_hasher_finish(digest, hasher);
    CHECK(is_digest(digest, "cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0"));
}

/* The reference vectors: the key and the message count up from 0. */
static void siphash(void)
{
    uint8_t counting[16];
    for (uint8_t i = 0; i < 16; i++) {
        counting[i] = i;
    }
    CHECK(siphash_hash24(counting, NULL, 0) == 0x726fdb47dd0e0e31);
    CHECK(siphash_hash24(counting, counting, 1) == 0x74f839c593dc67fd);
    CHECK(siphash_hash24(counting, counting, 8) == 0x93f5f5799a932462);
    CHECK(siphash_hash24(counting, counting, 15) == 0xa129ca6149be45e5);
    CHECK(siphash_hash13(counting, NULL, 0) == 0xabac0158050fc4dc);
}

static bool decodes(const uint8_t *text, size_t text_len, const uint8_t *bytes, size_t len)
{
    uint8_t out[8];
    const base64_result_usize_error result = base64_decode(text, text_len, out, len);
    return result.tag == BASE64_RESULT_OK && result.as.ok == len && memcmp(out, bytes, len) == 0;
}

static bool fails(const uint8_t *text, size_t text_len, base64_error error)
{
    uint8_t out[3] = {0};
    const base64_result_usize_error result = base64_decode(text, text_len, out, sizeof out);
    return result.tag == BASE64_RESULT_ERR && result.as.err == error && !(out[0] | out[1] | out[2]);
}

/* RFC 4648, section 10. */
static void base64(void)
{
    CHECK(decodes(BYTES(""), BYTES("")));
    CHECK(decodes(BYTES("Zg=="), BYTES("f")));
    CHECK(decodes(BYTES("Zm8="), BYTES("fo")));
    CHECK(decodes(BYTES("Zm9v"), BYTES("foo")));
    CHECK(decodes(BYTES("Zm9vYg=="), BYTES("foob")));
    CHECK(decodes(BYTES("Zm9vYmE="), BYTES("fooba")));
    CHECK(decodes(BYTES("Zm9vYmFy"), BYTES("foobar")));
    CHECK(fails(BYTES("Zm9"), BASE64_ERROR_LENGTH));
    CHECK(fails(BYTES("Zm9vYg=="), BASE64_ERROR_NO_ROOM));
    CHECK(fails(BYTES("Zh=="), BASE64_ERROR_INVALID));
    CHECK(fails(BYTES("Z==="), BASE64_ERROR_INVALID));
    CHECK(fails(BYTES("Z=8="), BASE64_ERROR_INVALID));

    static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    bool every_byte = true;
    for (int c = 0; c < 256; c++) {
        const char *at = memchr(alphabet, c, 64);
        const uint8_t text[4] = {(uint8_t)c, 'A', 'A', 'A'};
        const uint8_t bytes[3] = {at ? (uint8_t)((at - alphabet) << 2) : 0};
        every_byte &= at ? decodes(text, 4, bytes, 3) : fails(text, 4, BASE64_ERROR_INVALID);
    }
    CHECK(every_byte);
}

static bool refuses(const uint8_t *input, size_t len, parser_error_tag error)
{
    const parser_result_message_error result = parser_parse(input, len);
    return result.tag == PARSER_RESULT_ERR && result.as.err.tag == error;
}

static void parser(void)
{
    const parser_result_message_error result = parser_parse(BYTES("\1\0\11\1\3www\2\2\1\273"));
    const parser_message message = result.as.ok;
    CHECK(result.tag == PARSER_RESULT_OK && message.name.len == 3 && !memcmp(message.name.ptr, "www", 3));
    CHECK(message.port.tag == PARSER_OPTION_SOME && message.port.some == 443);
    CHECK(parser_parse(BYTES("\1\0\11\1\3w")).as.err.as.truncated.missing == 6);
    CHECK(refuses(NULL, 0, PARSER_ERROR_TRUNCATED));
    CHECK(refuses(BYTES("\2\0\0"), PARSER_ERROR_VERSION));
    CHECK(refuses(BYTES("\1\0\0"), PARSER_ERROR_NO_NAME));
    CHECK(refuses(BYTES("\1\0\2\1\0!"), PARSER_ERROR_TRAILING_BYTES));
    CHECK(refuses(BYTES("\1\0\2\2\0"), PARSER_ERROR_BAD_LENGTH));
    CHECK(refuses(BYTES("\1\0\2\3\0"), PARSER_ERROR_UNKNOWN_KIND));
}

int main(void)
{
    sha256();
    siphash();
    base64();
    parser();
    printf("%d passed, %d failed\n", passed, failed);
    return 0;
}
