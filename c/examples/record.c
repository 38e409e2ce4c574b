/* Protects a TLS 1.3 record, and reads it back as a peer would: the header, and then the rest. */
#include <stdio.h>
#include <string.h>

#include <flagstone.h>

/* A handshake gives the version, the cipher, and one key and IV for each direction. */
static int32_t start(flagstone_record_key *key)
{
    const uint8_t bytes[16] = {7}, iv[FLAGSTONE_NONCE_LEN] = {9};
    return flagstone_record_key_init(key, FLAGSTONE_TLS_1_3, FLAGSTONE_CIPHER_AES_128_GCM, bytes,
                                     sizeof bytes, iv, sizeof iv, 0);
}

int main(void)
{
    const char request[] = "GET / HTTP/1.1";
    uint8_t record[FLAGSTONE_TLS_MAX_RECORD_LEN], type = 0;
    size_t sent_len, record_len, content_len = 0;

    flagstone_record_key sender, receiver;
    if (start(&sender) != FLAGSTONE_OK || start(&receiver) != FLAGSTONE_OK) {
        return 1;
    }

    uint8_t *const content = record + flagstone_record_content_offset(&sender);
    memcpy(content, request, strlen(request));
    int32_t status = flagstone_record_seal(&sender, FLAGSTONE_TLS_APPLICATION_DATA, strlen(request),
                                           0, record, sizeof record, &sent_len);
    if (status == FLAGSTONE_OK) {
        printf("sent %zu bytes\n", sent_len);
        status = flagstone_record_len(&receiver, record, &record_len);
    }
    if (status == FLAGSTONE_OK) {
        status = flagstone_record_open(&receiver, record, record_len, &type, &content_len);
    }
    if (status == FLAGSTONE_OK) {
        printf("type %d: %.*s\n", type, (int)content_len, (const char *)content);
    } else {
        printf("send alert %d, and close\n", flagstone_tls_alert_for(status));
    }

    flagstone_record_key_wipe(&sender);
    flagstone_record_key_wipe(&receiver);
    return status == FLAGSTONE_OK ? 0 : 1;
}
