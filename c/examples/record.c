/* Protects a TLS 1.3 record, and reads it back as a peer would: the header, and then the rest. */
#include <stdio.h>
#include <string.h>

#include <flagstone.h>

int main(void)
{
    /* A handshake gives one key and IV for each direction. */
    const uint8_t key[FLAGSTONE_KEY_LEN] = {7}, iv[FLAGSTONE_NONCE_LEN] = {9};
    const char request[] = "GET / HTTP/1.1";
    uint8_t record[FLAGSTONE_TLS_MAX_RECORD_LEN], type = 0;
    uint8_t *const content = record + FLAGSTONE_TLS_HEADER_LEN;
    size_t sent_len, record_len, content_len = 0;

    flagstone_tls_key sender, receiver;
    flagstone_tls_key_init(&sender, FLAGSTONE_TLS_1_3, key, iv, 0);
    flagstone_tls_key_init(&receiver, FLAGSTONE_TLS_1_3, key, iv, 0);

    memcpy(content, request, strlen(request));
    int32_t status = flagstone_tls_seal(&sender, FLAGSTONE_TLS_APPLICATION_DATA, strlen(request), 0,
                                        record, sizeof record, &sent_len);
    if (status == FLAGSTONE_OK) {
        printf("sent %zu bytes\n", sent_len);
        status = flagstone_tls_record_len(&receiver, record, &record_len);
    }
    if (status == FLAGSTONE_OK) {
        status = flagstone_tls_open(&receiver, record, record_len, &type, &content_len);
    }
    if (status == FLAGSTONE_OK) {
        printf("type %d: %.*s\n", type, (int)content_len, (const char *)content);
    } else {
        printf("send alert %d, and close\n", flagstone_tls_alert_for(status));
    }

    flagstone_tls_key_wipe(&sender);
    flagstone_tls_key_wipe(&receiver);
    return status == FLAGSTONE_OK ? 0 : 1;
}
