/* Written by lowc from Rust. Change that, and not this file. */

/*
 * Flagstone 0.1.0: AES-GCM, ChaCha20-Poly1305, TLS record protection and NaCl.
 *
 * Copyright (c) The Flagstone developers. SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * No function allocates, does I/O or needs set-up, and all may run on many threads at once.
 * A function that can fail returns FLAGSTONE_OK, which is 0, or a negative FLAGSTONE_ERROR_*.
 *
 * A pointer may be NULL only if its length is 0. An output may overlap the text that it is made
 * from; no other argument may overlap anything that the function writes.
 */

#ifndef FLAGSTONE_H
#define FLAGSTONE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The bytes in a nonce. */
#define FLAGSTONE_NONCE_LEN 12
/* The bytes in a tag. */
#define FLAGSTONE_TAG_LEN 16

/* The sender will write no more. */
#define FLAGSTONE_ALERT_CLOSE_NOTIFY 0
/* A record or message that may not come here. */
#define FLAGSTONE_ALERT_UNEXPECTED_MESSAGE 10
/* A record that is not authentic. */
#define FLAGSTONE_ALERT_BAD_RECORD_MAC 20
/* A record that is too long. */
#define FLAGSTONE_ALERT_RECORD_OVERFLOW 22
/* No acceptable parameters. */
#define FLAGSTONE_ALERT_HANDSHAKE_FAILURE 40
/* A well-formed field with a forbidden value. */
#define FLAGSTONE_ALERT_ILLEGAL_PARAMETER 47
/* A malformed message. */
#define FLAGSTONE_ALERT_DECODE_ERROR 50
/* A version that was not negotiated. */
#define FLAGSTONE_ALERT_PROTOCOL_VERSION 70
/* A failure that is not the peer's doing. */
#define FLAGSTONE_ALERT_INTERNAL_ERROR 80
/* The sender gives up, and will send close_notify. */
#define FLAGSTONE_ALERT_USER_CANCELED 90
/* The warning that refuses a TLS 1.2 renegotiation. */
#define FLAGSTONE_ALERT_NO_RENEGOTIATION 100

/* Our end sent the ClientHello. */
#define FLAGSTONE_SIDE_CLIENT 1
/* Our end received it. */
#define FLAGSTONE_SIDE_SERVER 2
/* All of the input is consumed. Read again when more has come. */
#define FLAGSTONE_EVENT_NEED_MORE 0
/* The connection dealt with something by itself. Read again. */
#define FLAGSTONE_EVENT_HANDLED 1
/* The record buffer holds application data, of at least one byte. */
#define FLAGSTONE_EVENT_DATA 2
/*
 * The message buffer holds one whole handshake message, such as a ticket, with its 4-byte header.
 */
#define FLAGSTONE_EVENT_HANDSHAKE 3
/*
 * The peer sent close_notify, and whatever follows it is ignored. We may still write, and then
 * close.
 */
#define FLAGSTONE_EVENT_CLOSED 4

/* The kernel that needs no vector instructions. */
#define FLAGSTONE_KERNEL_PORTABLE 0
/* The kernel for x86-64 with AVX2, BMI1 and BMI2. */
#define FLAGSTONE_KERNEL_AVX2 1
/* The kernel for x86-64 with AVX-512 F, VL, BW, DQ and IFMA. */
#define FLAGSTONE_KERNEL_AVX512 2
/* The kernel for little-endian AArch64. */
#define FLAGSTONE_KERNEL_NEON 3
/* The AES-GCM kernel for x86-64 with AES-NI, PCLMULQDQ and SSE4.1. */
#define FLAGSTONE_KERNEL_AESNI 4
/* The AES-GCM kernel for x86-64 with VAES, VPCLMULQDQ and AVX2. */
#define FLAGSTONE_KERNEL_VAES256 5
/* The AES-GCM kernel for x86-64 with VAES, VPCLMULQDQ and AVX-512 F, VL and BW. */
#define FLAGSTONE_KERNEL_VAES512 6
/* The AES-GCM kernel for little-endian AArch64 with AES and PMULL. */
#define FLAGSTONE_KERNEL_ARMAES 7

/* The bytes in a key. */
#define FLAGSTONE_KEY_LEN 32

/* The bytes of ciphertext that mask a header. They start 4 bytes after its packet number does. */
#define FLAGSTONE_QUIC_SAMPLE_LEN 16

/* AES-128-GCM, whose key has 16 bytes. Each cipher has the number of its TLS 1.3 suite. */
#define FLAGSTONE_CIPHER_AES_128_GCM 0x1301
/* AES-256-GCM, whose key has 32 bytes. */
#define FLAGSTONE_CIPHER_AES_256_GCM 0x1302
/* ChaCha20-Poly1305, whose key has 32 bytes. */
#define FLAGSTONE_CIPHER_CHACHA20_POLY1305 0x1303
/*
 * How many records one AES-GCM key seals: 2^24.5 (RFC 8446, section 5.5). Update the key or close
 * the connection before that, since the KeyUpdate or the alert needs a record too.
 */
#define FLAGSTONE_AES_GCM_RECORD_LIMIT 0x016a09e6

/* Success. */
#define FLAGSTONE_OK 0
/* The message was changed, or the key, nonce or associated data is wrong. */
#define FLAGSTONE_ERROR_BAD_TAG (-1)
/* The output has no room for the result. */
#define FLAGSTONE_ERROR_BUFFER_TOO_SMALL (-2)
/* The text would wrap the cipher's block counter. */
#define FLAGSTONE_ERROR_TEXT_TOO_LONG (-3)
/* The key was wiped, or is all zeros because it was never initialized. */
#define FLAGSTONE_ERROR_NO_KEY (-4)
/* An argument has a value that the function does not take. */
#define FLAGSTONE_ERROR_BAD_ARGUMENT (-5)
/* A TLS record, or the plaintext in it, is too long. */
#define FLAGSTONE_ERROR_RECORD_OVERFLOW (-6)
/* A TLS record has a type that is unknown or cannot be protected, or is empty and may not be. */
#define FLAGSTONE_ERROR_UNEXPECTED_RECORD (-7)
/* A TLS 1.2 record carries another version. */
#define FLAGSTONE_ERROR_RECORD_VERSION (-8)
/* A TLS key has used all its sequence numbers, or all that its cipher allows. */
#define FLAGSTONE_ERROR_SEQUENCE_EXHAUSTED (-9)
/* An X25519 public key has low order, so the shared secret would be all zeros. */
#define FLAGSTONE_ERROR_WEAK_PUBLIC_KEY (-10)
/* A TLS alert or handshake message is malformed or too long. */
#define FLAGSTONE_ERROR_BAD_MESSAGE (-11)
/* The peer sent a fatal alert. */
#define FLAGSTONE_ERROR_PEER_ALERT (-12)
/* The stream ended without close_notify, so data may be missing. */
#define FLAGSTONE_ERROR_TRUNCATED (-13)
/* We closed or aborted the connection. */
#define FLAGSTONE_ERROR_CLOSED (-14)
/* A key change has no next key of the connection's version. Only a TLS 1.3 secret makes one. */
#define FLAGSTONE_ERROR_NO_NEXT_KEY (-15)

/* TLS 1.2, with RFC 5288 and RFC 7905. */
#define FLAGSTONE_TLS_1_2 0x0303
/* TLS 1.3 (RFC 8446). */
#define FLAGSTONE_TLS_1_3 0x0304
/* The content type of ChangeCipherSpec, which only TLS 1.2 protects. */
#define FLAGSTONE_TLS_CHANGE_CIPHER_SPEC 20
/* The content type of alerts. */
#define FLAGSTONE_TLS_ALERT 21
/* The content type of handshake messages. */
#define FLAGSTONE_TLS_HANDSHAKE 22
/* The content type of the application's bytes. */
#define FLAGSTONE_TLS_APPLICATION_DATA 23
/* The bytes in a record's header. */
#define FLAGSTONE_TLS_HEADER_LEN 5
/* The most content that one record carries, with its padding. */
#define FLAGSTONE_TLS_MAX_CONTENT_LEN 16384
/* A buffer of this size holds any record. */
#define FLAGSTONE_TLS_MAX_RECORD_LEN 18437

/* The first part of the version. */
#define FLAGSTONE_VERSION_MAJOR 0
/* Its second part. */
#define FLAGSTONE_VERSION_MINOR 1
/* Its third part. */
#define FLAGSTONE_VERSION_PATCH 0
/* The version of this header as one number, for `#if`: 1.2.3 is 10203. */
#define FLAGSTONE_VERSION 100

/* The bytes in a nonce of XChaCha20-Poly1305, secretbox or box: enough to pick it at random. */
#define FLAGSTONE_XNONCE_LEN 24

/*
 * A secret key, which the caller allocates. Its fields are private, and its size never changes.
 * Use each key with only one of the AEAD, XChaCha20-Poly1305 and secretbox.
 */
typedef struct flagstone_key {
    uint8_t bytes[32];
    /* Keeps a wiped key from passing for the key of 32 zeros. */
    bool ready;
} flagstone_key;

/* As many powers of H as one kernel uses. Its owner must wipe it. */
typedef struct flagstone_private_ghash_powers {
    /* Highest first, so that they line up with the blocks of a message. */
    uint8_t powers[576];
    /* For Karatsuba's method: each power, XORed with its halves swapped. */
    uint8_t sums[576];
} flagstone_private_ghash_powers;

typedef enum {
    FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_PORTABLE,
    FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_AES_NI,
    FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES256,
    FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES512,
    FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_ARM_AES,
} flagstone_private_kernel_aes_choice;

/* One implementation of AES-GCM that this CPU can run. All give the same results. */
typedef struct flagstone_private_aes_kernel {
    flagstone_private_kernel_aes_choice choice;
} flagstone_private_aes_kernel;

/* An expanded key. Its owner must wipe it. */
typedef struct flagstone_private_aes_schedule {
    /* In the order of FIPS 197, or for the portable kernel in its own. */
    uint8_t round_keys[256];
    /* Whether the key has 256 bits. */
    bool is_long;
    flagstone_private_aes_kernel kernel;
} flagstone_private_aes_schedule;

/* An expanded key. Its owner must wipe it. */
typedef struct flagstone_private_gcm {
    flagstone_private_ghash_powers hash;
    flagstone_private_aes_schedule aes;
} flagstone_private_gcm;

/*
 * A key of the algorithm `A`, in the world `F`. It is wiped on drop.
 *
 * A text may have 2^38 - 64 bytes with ChaCha20-Poly1305, and 2^36 - 32 with AES-GCM.
 */
typedef struct flagstone_private_aead_key_aes_gcm_real {
    flagstone_private_gcm state;
} flagstone_private_aead_key_aes_gcm_real;

/*
 * An expanded AES-GCM key, which the caller allocates. Its fields are private, and its size never
 * changes. It is laid out for this CPU, so never store it or send it elsewhere.
 */
typedef struct flagstone_aes_gcm_key {
    flagstone_private_aead_key_aes_gcm_real key;
    bool ready;
} flagstone_aes_gcm_key;

/* A cipher, with the hash that goes with it in TLS 1.3 (RFC 8446, appendix B.4). */
typedef enum {
    /* TLS_AES_128_GCM_SHA256. */
    FLAGSTONE_PRIVATE_SUITE_AES128_GCM,
    /* TLS_AES_256_GCM_SHA384. */
    FLAGSTONE_PRIVATE_SUITE_AES256_GCM,
    /* TLS_CHACHA20_POLY1305_SHA256. */
    FLAGSTONE_PRIVATE_SUITE_CHACHA20_POLY1305,
} flagstone_private_suite;

typedef struct flagstone_private_suite_key {
    flagstone_private_suite suite;
    /* Zeros follow a short key. */
    uint8_t bytes[32];
    /* The same key, expanded. With ChaCha20-Poly1305 it is not used. */
    flagstone_private_aead_key_aes_gcm_real aes_gcm;
} flagstone_private_suite_key;

/* The protocol version, which sets the format of a record. */
typedef enum {
    /* RFC 5246. The body is the content and a tag, after 8 bytes of the nonce with AES-GCM. */
    FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12,
    /* RFC 8446. The body is the content, its type, padding and a tag. */
    FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13,
} flagstone_private_format_version;

/* A TLS 1.3 traffic secret. It is wiped on drop. */
typedef struct flagstone_private_suite_secret {
    flagstone_private_suite suite;
    /* Zeros follow a short secret. */
    uint8_t bytes[48];
} flagstone_private_suite_secret;

typedef struct flagstone_private_machine_keys {
    flagstone_private_suite_key key;
    uint8_t iv[12];
    uint64_t sequence;
    flagstone_private_format_version version;
    flagstone_private_suite_secret secret;
    bool is_set;
    bool has_secret;
} flagstone_private_machine_keys;

/* The description byte of an alert. It displays as `bad_record_mac (20)`. */
typedef struct flagstone_private_alert {
    uint8_t _0;
} flagstone_private_alert;

typedef enum {
    /* The record was altered, replayed, reordered or follows a dropped one. */
    FLAGSTONE_PRIVATE_ERROR_BAD_RECORD_MAC,
    /* A record, or the plaintext in it, is too long. */
    FLAGSTONE_PRIVATE_ERROR_RECORD_OVERFLOW,
    /* A content type that TLS does not define. */
    FLAGSTONE_PRIVATE_ERROR_UNKNOWN_CONTENT_TYPE,
    /* A TLS 1.3 record whose outer type is not application data. */
    FLAGSTONE_PRIVATE_ERROR_UNPROTECTED_RECORD,
    /* A TLS 1.3 inner plaintext that is empty or all zeros. */
    FLAGSTONE_PRIVATE_ERROR_MISSING_CONTENT_TYPE,
    /* A handshake or alert record with no content. */
    FLAGSTONE_PRIVATE_ERROR_EMPTY_RECORD,
    /* A ChangeCipherSpec that is encrypted, malformed or late. */
    FLAGSTONE_PRIVATE_ERROR_UNEXPECTED_CHANGE_CIPHER_SPEC,
    /* Application data before the handshake finished. */
    FLAGSTONE_PRIVATE_ERROR_DATA_DURING_HANDSHAKE,
    /* Another record between the fragments of a TLS 1.3 handshake message. */
    FLAGSTONE_PRIVATE_ERROR_INTERLEAVED_HANDSHAKE,
    /* A handshake message of this type, which may not be sent to us now. */
    FLAGSTONE_PRIVATE_ERROR_UNEXPECTED_HANDSHAKE,
    /* A handshake message longer than we will reassemble. */
    FLAGSTONE_PRIVATE_ERROR_HANDSHAKE_TOO_LONG,
    /* A message that changes the key does not end its record. */
    FLAGSTONE_PRIVATE_ERROR_KEY_CHANGE_INSIDE_RECORD,
    /* A KeyUpdate with this value, which is neither 0 nor 1. */
    FLAGSTONE_PRIVATE_ERROR_KEY_UPDATE_VALUE,
    /* A KeyUpdate with a body of this length, not 1. */
    FLAGSTONE_PRIVATE_ERROR_KEY_UPDATE_LENGTH,
    /* A HelloRequest with a body of this length, not 0. */
    FLAGSTONE_PRIVATE_ERROR_HELLO_REQUEST_LENGTH,
    /* A TLS 1.3 alert of this length, not 2. */
    FLAGSTONE_PRIVATE_ERROR_ALERT_LENGTH,
    /* A TLS 1.2 alert with this level, which is neither warning nor fatal. */
    FLAGSTONE_PRIVATE_ERROR_ALERT_LEVEL,
    /* A TLS 1.2 record that carries this other version. */
    FLAGSTONE_PRIVATE_ERROR_WRONG_VERSION,
    /* More than this many records in a row carried no application data. */
    FLAGSTONE_PRIVATE_ERROR_TOO_MANY_IDLE_RECORDS,
    /* The peer sent this fatal alert. */
    FLAGSTONE_PRIVATE_ERROR_PEER_ALERT,
    /* The stream ended without close_notify. */
    FLAGSTONE_PRIVATE_ERROR_TRUNCATED,
    /* The key has used all its sequence numbers. */
    FLAGSTONE_PRIVATE_ERROR_SEQUENCE_EXHAUSTED,
    /* A key change has no next key of the connection's version. TLS 1.2 has no KeyUpdate. */
    FLAGSTONE_PRIVATE_ERROR_NO_NEXT_KEY,
    /* The cipher refused to seal, as an ideal one does when a nonce repeats. */
    FLAGSTONE_PRIVATE_ERROR_CIPHER_REFUSED,
    /* The stack ended the connection with this alert. */
    FLAGSTONE_PRIVATE_ERROR_ABORTED,
    /* A write after close_notify. */
    FLAGSTONE_PRIVATE_ERROR_CLOSED,
    /* The buffer cannot hold the next record. Nothing was lost: call again with more room. */
    FLAGSTONE_PRIVATE_ERROR_BUFFER_TOO_SMALL,
    /* The buffer is not exactly as long as the record in it. */
    FLAGSTONE_PRIVATE_ERROR_LENGTH_MISMATCH,
    /* Padding was asked of TLS 1.2, which has none. */
    FLAGSTONE_PRIVATE_ERROR_PADDING_UNSUPPORTED,
    /* A record_size_limit of this value, which is under RFC 8449's minimum of 64. */
    FLAGSTONE_PRIVATE_ERROR_RECORD_SIZE_LIMIT_TOO_SMALL,
    /* The key has sealed this many records, and its cipher is not safe for more. */
    FLAGSTONE_PRIVATE_ERROR_RECORD_LIMIT,
    /* A key or a traffic secret whose length is not its suite's. */
    FLAGSTONE_PRIVATE_ERROR_KEY_LENGTH,
    /* The key was wiped, or never set. */
    FLAGSTONE_PRIVATE_ERROR_NO_KEY,
} flagstone_private_error_tag;

/* Why a record could not be read or written. */
typedef struct flagstone_private_error {
    flagstone_private_error_tag tag;
    union {
        struct {
            /* Its length. */
            size_t len;
            /* The most that is allowed. */
            size_t limit;
        } record_overflow;
        uint8_t unknown_content_type;
        uint8_t unprotected_record;
        uint8_t unexpected_handshake;
        struct {
            /* The length of its body. */
            size_t len;
            /* The most that is allowed. */
            size_t limit;
        } handshake_too_long;
        uint8_t key_update_value;
        size_t key_update_length;
        size_t hello_request_length;
        size_t alert_length;
        uint8_t alert_level;
        uint16_t wrong_version;
        uint32_t too_many_idle_records;
        flagstone_private_alert peer_alert;
        flagstone_private_alert aborted;
        struct {
            /* The room that the record takes. */
            size_t needed;
        } buffer_too_small;
        uint16_t record_size_limit_too_small;
        uint64_t record_limit;
        struct {
            /* Its length. */
            size_t len;
            /* The length that the suite takes. */
            size_t needed;
        } key_length;
    } as;
} flagstone_private_error;

typedef enum {
    FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_OPEN,
    FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_CLOSED,
    FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_FAILED,
} flagstone_private_machine_receiver_state_tag;

typedef struct flagstone_private_machine_receiver_state {
    flagstone_private_machine_receiver_state_tag tag;
    flagstone_private_error failed;
} flagstone_private_machine_receiver_state;

/* Our end of the connection. */
typedef enum {
    /* We sent the ClientHello. */
    FLAGSTONE_PRIVATE_CONTROL_SIDE_CLIENT,
    /* We received it. */
    FLAGSTONE_PRIVATE_CONTROL_SIDE_SERVER,
} flagstone_private_control_side;

typedef enum {
    FLAGSTONE_PRIVATE_OPTION_NONE,
    FLAGSTONE_PRIVATE_OPTION_SOME,
} flagstone_private_option_tag;

typedef struct flagstone_private_option_u8 {
    flagstone_private_option_tag tag;
    uint8_t some;
} flagstone_private_option_u8;

/* A receiver's state between records, and its settings. */
typedef struct flagstone_private_machine_rules {
    flagstone_private_format_version version;
    flagstone_private_control_side side;
    bool handshaking;
    bool awaits_key_update;
    /* The header of the handshake message that is arriving, */
    uint8_t header[4];
    /* how much of it has come, until that is all, */
    uint8_t header_len;
    /* and then how much of its body has not. */
    uint32_t missing;
    /* The first byte of a TLS 1.2 alert that spans records. */
    flagstone_private_option_u8 alert_level;
    uint32_t idle_records;
    uint32_t max_idle_records;
    uint32_t max_handshake_len;
    uint16_t record_size_limit;
} flagstone_private_machine_rules;

/*
 * Opens records in place, and follows alerts and key updates. The first error is sticky, and wipes
 * the keys.
 */
typedef struct flagstone_private_machine_receiver_machine_keys {
    flagstone_private_machine_keys keys;
    flagstone_private_machine_receiver_state state;
    flagstone_private_machine_rules rules;
    uint64_t key_updates;
} flagstone_private_machine_receiver_machine_keys;

typedef struct flagstone_private_option_bool {
    flagstone_private_option_tag tag;
    bool some;
} flagstone_private_option_bool;

typedef struct flagstone_private_tuple_u8_alert {
    uint8_t _0;
    flagstone_private_alert _1;
} flagstone_private_tuple_u8_alert;

typedef struct flagstone_private_option_tuple_u8_alert {
    flagstone_private_option_tag tag;
    flagstone_private_tuple_u8_alert some;
} flagstone_private_option_tuple_u8_alert;

/*
 * What has become of the peer's requests for a KeyUpdate since our last application data. Peers
 * take a run of KeyUpdates with no data for a flood.
 */
typedef enum {
    FLAGSTONE_PRIVATE_MACHINE_DUTIES_SILENCE_UNBROKEN,
    /* A KeyUpdate has gone out. */
    FLAGSTONE_PRIVATE_MACHINE_DUTIES_SILENCE_UPDATED,
    /* The peer has asked again since. The answer waits for data (RFC 8446, section 4.6.3). */
    FLAGSTONE_PRIVATE_MACHINE_DUTIES_SILENCE_ASKED_AGAIN,
} flagstone_private_machine_duties_silence;

typedef struct flagstone_private_option_error {
    flagstone_private_option_tag tag;
    flagstone_private_error some;
} flagstone_private_option_error;

typedef enum {
    /* No padding. */
    FLAGSTONE_PRIVATE_MACHINE_DUTIES_PADDING_NONE,
    /* Round the content's length up to a multiple of this. */
    FLAGSTONE_PRIVATE_MACHINE_DUTIES_PADDING_BLOCK,
    /* Make every record as long as a record may be. */
    FLAGSTONE_PRIVATE_MACHINE_DUTIES_PADDING_FULL,
} flagstone_private_machine_duties_padding_tag;

/*
 * How TLS 1.3 records hide the length of their content. TLS 1.2 has no padding.
 *
 * Padding stops at the size limit. It applies to alerts and handshake messages too, so that they
 * look like data.
 */
typedef struct flagstone_private_machine_duties_padding {
    flagstone_private_machine_duties_padding_tag tag;
    uint16_t block;
} flagstone_private_machine_duties_padding;

/* A sender's state between records, and its settings. Control messages go out in this order. */
typedef struct flagstone_private_machine_duties {
    bool no_renegotiation;
    /* A KeyUpdate, and whether it asks for one in return. */
    flagstone_private_option_bool key_update;
    bool user_canceled;
    /* The level and description of the alert that ends this direction. */
    flagstone_private_option_tuple_u8_alert last_alert;
    flagstone_private_machine_duties_silence silence;
    /* Why no more data may be written. */
    flagstone_private_option_error stopped;
    /* The most content and padding in one record. */
    uint16_t capacity;
    flagstone_private_machine_duties_padding padding;
    uint64_t update_interval;
} flagstone_private_machine_duties;

/*
 * Turns data into records, and sends the control messages that the connection owes.
 *
 * Control messages wait until the next `write` or `flush`. Repeated
 * ones merge, so a peer that never reads cannot make them pile up.
 */
typedef struct flagstone_private_machine_sender_machine_keys {
    flagstone_private_machine_keys keys;
    flagstone_private_machine_duties duties;
    uint64_t key_updates;
} flagstone_private_machine_sender_machine_keys;

/* What the caller's buffers hold between reads. */
typedef struct flagstone_inbox {
    /* This much of a record has arrived. */
    size_t record_len;
    /* The last record's handshake bytes from `start` to `end` are not yet in a message. */
    size_t start;
    size_t end;
    /* This much of a message has. */
    size_t message_len;
} flagstone_inbox;

/*
 * Both directions of a connection, which the caller allocates. Its fields are private. Use it on
 * one thread at a time, and never copy it.
 */
typedef struct flagstone_connection {
    flagstone_private_machine_receiver_machine_keys receiver;
    flagstone_private_machine_sender_machine_keys sender;
    flagstone_inbox inbox;
} flagstone_connection;

/*
 * As flagstone_tls_key, for any cipher. An AES-GCM key is held expanded and laid out for this CPU,
 * so never store it or send it elsewhere.
 */
typedef struct flagstone_record_key {
    flagstone_private_machine_keys keys;
} flagstone_record_key;

/* What one read found. */
typedef struct flagstone_event {
    /* A FLAGSTONE_EVENT_*. */
    uint8_t kind;
    /* How many bytes of the input the read took. */
    size_t consumed;
    /* Where the data or the message starts in its buffer. It stays there until the next read. */
    size_t start;
    /* Its length. */
    size_t len;
} flagstone_event;

/* A MAC between two pieces. No value of its fields can make a method fail. */
typedef struct flagstone_private_poly1305_pieces_paused_mac {
    uint8_t key[32];
    uint64_t h[3];
    /* `h` as it was before the first piece. */
    uint64_t after_ad[3];
    /* The bytes past the last whole block. */
    uint8_t pending[16];
    uint64_t ad_len;
    uint64_t text_len;
} flagstone_private_poly1305_pieces_paused_mac;

/* The state of one message, between two pieces. */
typedef struct flagstone_private_pieces_message {
    uint8_t key[32];
    uint8_t nonce[12];
    /* The tag that was accepted. */
    uint8_t tag[16];
    /* The most bytes that this pass takes. */
    uint64_t limit;
    flagstone_private_poly1305_pieces_paused_mac mac;
} flagstone_private_pieces_message;

/*
 * A ChaCha20-Poly1305 message that is being sealed or opened in pieces of any length, which the
 * caller allocates. Its fields are private, and its size never changes. Never copy one.
 *
 * A call out of order is FLAGSTONE_ERROR_BAD_ARGUMENT, and one after the end is
 * FLAGSTONE_ERROR_NO_KEY. Neither changes anything.
 */
typedef struct flagstone_pieces {
    flagstone_private_pieces_message message;
    uint8_t stage;
} flagstone_pieces;

/*
 * The key and IV of one direction's packets (section 5.3). It keeps no count: never seal twice with
 * one packet number, and keep to the `confidentiality_limit` and the `integrity_limit`.
 */
typedef struct flagstone_private_quic_packet_key_suite_key {
    flagstone_private_suite_key cipher;
    uint8_t iv[12];
} flagstone_private_quic_packet_key_suite_key;

/*
 * The key and IV of one direction's packets, which the caller allocates. Its fields are private. It
 * keeps no count, so keep to the limits of RFC 9001, section 6.6.
 */
typedef struct flagstone_quic_key {
    flagstone_private_quic_packet_key_suite_key key;
    bool ready;
} flagstone_quic_key;

/* The kinds of cipher, as far as records can tell them apart. */
typedef enum {
    /* ChaCha20-Poly1305. */
    FLAGSTONE_PRIVATE_CIPHER_FAMILY_CHACHA20_POLY1305,
    /* AES-128-GCM and AES-256-GCM. */
    FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM,
} flagstone_private_cipher_family;

/* The key of one direction's headers (section 5.4). It is wiped on drop. */
typedef struct flagstone_private_quic_header_key {
    flagstone_private_cipher_family family;
    /* Only the family's own key is set. */
    flagstone_private_aes_schedule aes;
    uint8_t chacha20[32];
} flagstone_private_quic_header_key;

/* The key of one direction's headers, which the caller allocates. Its fields are private. */
typedef struct flagstone_quic_header_key {
    flagstone_private_quic_header_key key;
    bool ready;
} flagstone_quic_header_key;

/*
 * The ChaCha20-Poly1305 key, IV and sequence number of one direction of a TLS connection, which the
 * caller allocates. Its fields are private, and its size never changes. Use each only to seal or
 * only to open, on one thread at a time, and never seal with a copy.
 */
typedef struct flagstone_tls_key {
    uint64_t sequence;
    uint16_t version;
    uint8_t iv[12];
    flagstone_key key;
} flagstone_tls_key;

/* Marks a result that it is a mistake to ignore. Define it as empty to get no warning. */
#ifndef FLAGSTONE_MUST_USE
#if defined(__GNUC__) || defined(__clang__)
#define FLAGSTONE_MUST_USE __attribute__((__warn_unused_result__))
#else
#define FLAGSTONE_MUST_USE
#endif
#endif

/* Takes what a parameter of type `void *` would. */
#ifdef __cplusplus
#define FLAGSTONE_ANY_BYTES(pointer) static_cast<uint8_t *>(static_cast<void *>(pointer))
#else
#define FLAGSTONE_ANY_BYTES(pointer) ((uint8_t *)(void *){pointer})
#endif

/*
 * Seals with ChaCha20-Poly1305 (RFC 8439). Never seal twice with one key and nonce.
 *
 * Writes the ciphertext and then the tag, plaintext_len + FLAGSTONE_TAG_LEN bytes in all, to the
 * start of `out`. On failure `out` is unchanged.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_seal(const flagstone_key *key, const uint8_t nonce[12], const uint8_t *ad,
                       size_t ad_len, const uint8_t *plaintext, size_t plaintext_len, uint8_t *out,
                       size_t out_len);

/*
 * Opens what flagstone_seal wrote.
 *
 * Writes the plaintext, sealed_len - FLAGSTONE_TAG_LEN bytes, to the start of `out`. If the tag is
 * bad, those bytes are set to zeros.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_open(const flagstone_key *key, const uint8_t nonce[12], const uint8_t *ad,
                       size_t ad_len, const uint8_t *sealed, size_t sealed_len, uint8_t *out,
                       size_t out_len);

/* Encrypts `text` in place, and writes the tag over it and `ad`. On failure both are unchanged. */
FLAGSTONE_MUST_USE
int32_t flagstone_seal_in_place_detached(const flagstone_key *key, const uint8_t nonce[12],
                                         const uint8_t *ad, size_t ad_len, uint8_t *text,
                                         size_t text_len, uint8_t tag[16]);

/* Checks `tag` and decrypts `text` in place. If the tag is bad, `text` is set to zeros. */
FLAGSTONE_MUST_USE
int32_t flagstone_open_in_place_detached(const flagstone_key *key, const uint8_t nonce[12],
                                         const uint8_t *ad, size_t ad_len, uint8_t *text,
                                         size_t text_len, const uint8_t tag[16]);

/* Checks `tag`, and gives no plaintext. */
FLAGSTONE_MUST_USE
int32_t flagstone_verify(const flagstone_key *key, const uint8_t nonce[12], const uint8_t *ad,
                         size_t ad_len, const uint8_t *ciphertext, size_t ciphertext_len,
                         const uint8_t tag[16]);

/*
 * Makes an AES-128-GCM key from 16 secret, random bytes, or an AES-256-GCM key from 32. Any other
 * length is FLAGSTONE_ERROR_BAD_ARGUMENT, and wipes the key.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_aes_gcm_key_init(flagstone_aes_gcm_key *key, const uint8_t *bytes,
                                   size_t bytes_len);

/* Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY. */
void flagstone_aes_gcm_key_wipe(flagstone_aes_gcm_key *key);

/* As flagstone_seal, with AES-GCM (SP 800-38D), whose text may have 2^36 - 32 bytes. */
FLAGSTONE_MUST_USE
int32_t flagstone_aes_gcm_seal(const flagstone_aes_gcm_key *key, const uint8_t nonce[12],
                               const uint8_t *ad, size_t ad_len, const uint8_t *plaintext,
                               size_t plaintext_len, uint8_t *out, size_t out_len);

/* As flagstone_open, with AES-GCM. */
FLAGSTONE_MUST_USE
int32_t flagstone_aes_gcm_open(const flagstone_aes_gcm_key *key, const uint8_t nonce[12],
                               const uint8_t *ad, size_t ad_len, const uint8_t *sealed,
                               size_t sealed_len, uint8_t *out, size_t out_len);

/* As flagstone_seal_in_place_detached, with AES-GCM. */
FLAGSTONE_MUST_USE
int32_t flagstone_aes_gcm_seal_in_place_detached(const flagstone_aes_gcm_key *key,
                                                 const uint8_t nonce[12], const uint8_t *ad,
                                                 size_t ad_len, uint8_t *text, size_t text_len,
                                                 uint8_t tag[16]);

/* As flagstone_open_in_place_detached, with AES-GCM. */
FLAGSTONE_MUST_USE
int32_t flagstone_aes_gcm_open_in_place_detached(const flagstone_aes_gcm_key *key,
                                                 const uint8_t nonce[12], const uint8_t *ad,
                                                 size_t ad_len, uint8_t *text, size_t text_len,
                                                 const uint8_t tag[16]);

/* As flagstone_verify, with AES-GCM. */
FLAGSTONE_MUST_USE
int32_t flagstone_aes_gcm_verify(const flagstone_aes_gcm_key *key, const uint8_t nonce[12],
                                 const uint8_t *ad, size_t ad_len, const uint8_t *ciphertext,
                                 size_t ciphertext_len, const uint8_t tag[16]);

/*
 * Starts a connection for a FLAGSTONE_SIDE_*, with the peer's key and our own. It wipes both, even
 * if it fails, which it does for an unknown side, a missing key, or keys of different versions.
 *
 * Keys from flagstone_record_key_derive follow KeyUpdates.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_connection_init(flagstone_connection *connection, uint8_t side,
                                  flagstone_record_key *read_key, flagstone_record_key *write_key);

/*
 * Erases a connection's keys. From then on, each read and write fails with FLAGSTONE_ERROR_NO_KEY.
 * Your buffers may still hold plaintext.
 */
void flagstone_connection_wipe(flagstone_connection *connection);

/*
 * Takes bytes from `input`, which may be any chunk of the stream, up to the next event. Call it
 * with the rest, even if that is empty, until it gives FLAGSTONE_EVENT_NEED_MORE or _CLOSED. Then
 * flush.
 *
 * Pass the same two buffers each time, and leave them alone. `record` takes any record if it has
 * FLAGSTONE_TLS_MAX_RECORD_LEN bytes; one that does not fit is FLAGSTONE_ERROR_RECORD_OVERFLOW. A
 * handshake message that does not fit `message`, or is over 64 KiB, is FLAGSTONE_ERROR_BAD_MESSAGE.
 * With under 4 bytes there, such as NULL and 0, tickets and other messages are skipped.
 *
 * The first failure sticks, stops both directions and leaves no unauthenticated plaintext. Flush
 * once more, to send its alert.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_connection_read(flagstone_connection *connection, const uint8_t *input,
                                  size_t input_len, uint8_t *record, size_t record_len,
                                  uint8_t *message, size_t message_len, flagstone_event *event);

/*
 * Reports that no more bytes will come. Unless close_notify came first, that is
 * FLAGSTONE_ERROR_TRUNCATED, and stops both directions.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_connection_end_of_stream(flagstone_connection *connection);

/*
 * Fills `out` with the control messages that are owed, and then with as many whole records of
 * `data` as fit. FLAGSTONE_TLS_MAX_RECORD_LEN bytes fit any one record. `data` must not overlap
 * `out`.
 *
 * It sets `taken` to the bytes of `data` that it sealed. Whatever the status, send the `written`
 * bytes. FLAGSTONE_ERROR_BUFFER_TOO_SMALL means that no data fitted, and every other failure
 * sticks.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_connection_write(flagstone_connection *connection, const uint8_t *data,
                                   size_t data_len, uint8_t *out, size_t out_len, size_t *taken,
                                   size_t *written);

/*
 * Writes the control messages that are owed to `out`. Whatever the status, send the `written`
 * bytes.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_connection_flush(flagstone_connection *connection, uint8_t *out, size_t out_len,
                                   size_t *written);

/* Whether a flush has anything to write. */
bool flagstone_connection_wants_flush(const flagstone_connection *connection);

/*
 * Queues a KeyUpdate. It may ask the peer for one too, unless an earlier request is unanswered.
 * After FLAGSTONE_ERROR_NO_NEXT_KEY the current key stays in use.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_connection_update_key(flagstone_connection *connection, bool ask_peer);

/* How many KeyUpdates the peer has sent. */
uint64_t flagstone_connection_key_updates(const flagstone_connection *connection);

/* Queues close_notify. Later writes fail with FLAGSTONE_ERROR_CLOSED, and reading goes on. */
void flagstone_connection_close(flagstone_connection *connection);

/* Stops both directions, and queues a FLAGSTONE_ALERT_* in place of all that was owed. */
void flagstone_connection_abort(flagstone_connection *connection, uint8_t alert);

/*
 * The fatal alert that ended the connection, or -1. After FLAGSTONE_ERROR_PEER_ALERT it is the
 * peer's, and otherwise ours.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_connection_alert(const flagstone_connection *connection);

/*
 * Sets the record_size_limit (RFC 8449) that we advertised, and the peer's. 65535 means none. One
 * under 64 is FLAGSTONE_ERROR_BAD_ARGUMENT, and is not set.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_connection_set_record_size_limits(flagstone_connection *connection, uint16_t ours,
                                                    uint16_t peers);

/*
 * Pads the content of TLS 1.3 records to a multiple of `block`, within the size limit. 0 is none.
 */
void flagstone_connection_set_padding(flagstone_connection *connection, uint16_t block);

/* Updates our TLS 1.3 key after this many records, if its cipher's limit does not come first. */
void flagstone_connection_set_key_update_interval(flagstone_connection *connection,
                                                  uint64_t records);

/* Sets how many records in a row may bring no application data. The default is 32. */
void flagstone_connection_set_max_idle_records(flagstone_connection *connection, uint32_t records);

/*
 * For a stack that runs the encrypted part of its handshake here. Until it finishes, reads give
 * every handshake message, drop TLS 1.3's ChangeCipherSpec, and refuse application data.
 */
void flagstone_connection_begin_handshake(flagstone_connection *connection);

/* As flagstone_connection_write, for whole handshake messages. It takes all of them or none. */
FLAGSTONE_MUST_USE
int32_t flagstone_connection_write_handshake(flagstone_connection *connection,
                                             const uint8_t *messages, size_t messages_len,
                                             uint8_t *out, size_t out_len, size_t *written);

/* Switches to our next key, as after sending Finished, and wipes `write_key`. */
FLAGSTONE_MUST_USE
int32_t flagstone_connection_set_write_key(flagstone_connection *connection,
                                           flagstone_record_key *write_key);

/*
 * Ends the handshake, right after the peer's Finished. It switches to `read_key`, and wipes that.
 * In TLS 1.2 that may be wiped already, and then the current key stays.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_connection_finish_handshake(flagstone_connection *connection,
                                              flagstone_record_key *read_key);

/*
 * XORs `text` with ChaCha20's 64-byte blocks from `counter` on (RFC 8439, section 2.4). Like the
 * other streams, it authenticates nothing. If the counter would wrap, `text` is unchanged.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_hazmat_chacha20_xor(const uint8_t key[32], const uint8_t nonce[12],
                                      uint32_t counter, uint8_t *text, size_t text_len);

/* The original ChaCha20, whose nonce and counter have 64 bits each. The counter wraps around. */
void flagstone_hazmat_chacha20_original_xor(const uint8_t key[32], const uint8_t nonce[8],
                                            uint64_t counter, uint8_t *text, size_t text_len);

/* XChaCha20. The counter wraps around. */
void flagstone_hazmat_xchacha20_xor(const uint8_t key[32], const uint8_t nonce[24],
                                    uint64_t counter, uint8_t *text, size_t text_len);

/* Salsa20. The counter wraps around. */
void flagstone_hazmat_salsa20_xor(const uint8_t key[32], const uint8_t nonce[8], uint64_t counter,
                                  uint8_t *text, size_t text_len);

/* XSalsa20. The counter wraps around. */
void flagstone_hazmat_xsalsa20_xor(const uint8_t key[32], const uint8_t nonce[24], uint64_t counter,
                                   uint8_t *text, size_t text_len);

/*
 * Poly1305 (RFC 8439, section 2.5). A key that is used twice lets anyone forge. Compare tags with
 * flagstone_equal.
 */
void flagstone_hazmat_poly1305(const uint8_t key[32], const uint8_t *message, size_t message_len,
                               uint8_t tag[16]);

/*
 * The FLAGSTONE_KERNEL_* that runs ChaCha20, Salsa20 and Poly1305: the fastest that both this build
 * and this CPU have. Later versions may add kernels.
 */
int32_t flagstone_kernel(void);

/* As flagstone_kernel, for AES-GCM. */
int32_t flagstone_aes_kernel(void);

/* Makes a key from 32 secret, random bytes. */
void flagstone_key_init(flagstone_key *key, const uint8_t bytes[32]);

/* Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY. */
void flagstone_key_wipe(flagstone_key *key);

/* Sets the bytes of any object to zero, even if nothing reads them again. */
void (flagstone_wipe)(uint8_t *bytes, size_t bytes_len);
#define flagstone_wipe(bytes, bytes_len) flagstone_wipe(FLAGSTONE_ANY_BYTES(bytes), bytes_len)

/* Whether two buffers are equal. The time taken depends only on their lengths. */
FLAGSTONE_MUST_USE
bool flagstone_equal(const uint8_t *a, size_t a_len, const uint8_t *b, size_t b_len);

/* Writes the X25519 public key that goes with 32 secret, random bytes. */
void flagstone_x25519_public_key(const uint8_t secret_key[32], uint8_t public_key[32]);

/* X25519 (RFC 7748). Hash `shared` before using it as a key. On failure it is all zeros. */
FLAGSTONE_MUST_USE
int32_t flagstone_x25519(const uint8_t secret_key[32], const uint8_t peer[32], uint8_t shared[32]);

/*
 * Makes the key that two X25519 key pairs share. NaCl's box is secretbox under this key. On failure
 * the key is wiped.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_box_key_init(flagstone_key *key, const uint8_t secret_key[32],
                               const uint8_t peer[32]);

/*
 * Seals with XSalsa20-Poly1305, as libsodium's crypto_secretbox_easy does. Never seal twice with
 * one key and nonce.
 *
 * Writes the tag and then the ciphertext, plaintext_len + FLAGSTONE_TAG_LEN bytes in all, to the
 * start of `out`. On failure `out` is unchanged.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_secretbox_seal(const flagstone_key *key, const uint8_t nonce[24],
                                 const uint8_t *plaintext, size_t plaintext_len, uint8_t *out,
                                 size_t out_len);

/*
 * Opens what flagstone_secretbox_seal wrote.
 *
 * Writes the plaintext, sealed_len - FLAGSTONE_TAG_LEN bytes, to the start of `out`. On failure
 * `out` is unchanged.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_secretbox_open(const flagstone_key *key, const uint8_t nonce[24],
                                 const uint8_t *sealed, size_t sealed_len, uint8_t *out,
                                 size_t out_len);

/* As flagstone_secretbox_seal, with the tag apart from the ciphertext. */
FLAGSTONE_MUST_USE
int32_t flagstone_secretbox_seal_detached(const flagstone_key *key, const uint8_t nonce[24],
                                          const uint8_t *plaintext, size_t plaintext_len,
                                          uint8_t *out, size_t out_len, uint8_t tag[16]);

/* As flagstone_secretbox_open, with the tag apart from the ciphertext. */
FLAGSTONE_MUST_USE
int32_t flagstone_secretbox_open_detached(const flagstone_key *key, const uint8_t nonce[24],
                                          const uint8_t *ciphertext, size_t ciphertext_len,
                                          const uint8_t tag[16], uint8_t *out, size_t out_len);

/* Checks the tag of a secretbox, and gives no plaintext. */
FLAGSTONE_MUST_USE
int32_t flagstone_secretbox_verify(const flagstone_key *key, const uint8_t nonce[24],
                                   const uint8_t *ciphertext, size_t ciphertext_len,
                                   const uint8_t tag[16]);

/*
 * Begins to seal a message, which will be what flagstone_seal gives for all its pieces at once.
 * Never seal twice with one key and nonce, even if the first message was abandoned.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_seal_start(flagstone_pieces *pieces, const flagstone_key *key,
                                    const uint8_t nonce[12], const uint8_t *ad, size_t ad_len);

/* Encrypts the next piece in place. On failure nothing changes. */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_seal(flagstone_pieces *pieces, uint8_t *text, size_t text_len);

/* Writes the tag, and wipes `pieces`. */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_seal_finish(flagstone_pieces *pieces, uint8_t tag[16]);

/*
 * Begins to open a message. The ciphertext is read twice: flagstone_pieces_check and then
 * flagstone_pieces_check_finish check the tag, and flagstone_pieces_open decrypts.
 *
 * Nothing may change the ciphertext between the two passes. flagstone_pieces_open_finish tells of
 * a change, but only once the changed plaintext has been given out.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_check_start(flagstone_pieces *pieces, const flagstone_key *key,
                                     const uint8_t nonce[12], const uint8_t *ad, size_t ad_len);

/* Reads the next piece of ciphertext. On failure nothing changes. */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_check(flagstone_pieces *pieces, const uint8_t *ciphertext,
                               size_t ciphertext_len);

/* Checks `tag`. If it is good the second pass begins, and if it is bad `pieces` is wiped. */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_check_finish(flagstone_pieces *pieces, const uint8_t tag[16]);

/*
 * Decrypts the next piece in place. One that goes past the end of what was checked is
 * FLAGSTONE_ERROR_BAD_TAG. On failure nothing changes.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_open(flagstone_pieces *pieces, uint8_t *text, size_t text_len);

/*
 * Wipes `pieces`. Returns FLAGSTONE_ERROR_BAD_TAG if the second pass did not see the whole of the
 * ciphertext that was checked. Its plaintext must then be thrown away.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_open_finish(flagstone_pieces *pieces);

/* Abandons a message, and erases its secrets. */
void flagstone_pieces_wipe(flagstone_pieces *pieces);

/*
 * Makes a packet key for a FLAGSTONE_CIPHER_*. An unknown cipher or a wrong length is
 * FLAGSTONE_ERROR_BAD_ARGUMENT, and wipes the key.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_quic_key_init(flagstone_quic_key *key, uint16_t cipher, const uint8_t *bytes,
                                size_t bytes_len, const uint8_t iv[12]);

/* Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY. */
void flagstone_quic_key_wipe(flagstone_quic_key *key);

/*
 * Encrypts `payload` in place, and writes the tag over it and the unprotected `header`. Never seal
 * twice with one packet number. On failure the payload and the tag are unchanged.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_quic_seal(const flagstone_quic_key *key, uint64_t number, const uint8_t *header,
                            size_t header_len, uint8_t *payload, size_t payload_len,
                            uint8_t tag[16]);

/* Checks the tag, and decrypts `payload` in place. A failure leaves no plaintext. */
FLAGSTONE_MUST_USE
int32_t flagstone_quic_open(const flagstone_quic_key *key, uint64_t number, const uint8_t *header,
                            size_t header_len, uint8_t *payload, size_t payload_len,
                            const uint8_t tag[16]);

/* As flagstone_quic_key_init, for a header key. */
FLAGSTONE_MUST_USE
int32_t flagstone_quic_header_key_init(flagstone_quic_header_key *key, uint16_t cipher,
                                       const uint8_t *bytes, size_t bytes_len);

/* Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY. */
void flagstone_quic_header_key_wipe(flagstone_quic_header_key *key);

/*
 * Masks a header's `first` byte and its packet number, which has at most 4 bytes. More is
 * FLAGSTONE_ERROR_BAD_ARGUMENT. A failure changes nothing.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_quic_protect_header(const flagstone_quic_header_key *key,
                                      const uint8_t sample[16], uint8_t *first, uint8_t *number,
                                      size_t number_len);

/*
 * Undoes that. Give it all 4 bytes that may be the packet number: those that are not stay as they
 * are.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_quic_unprotect_header(const flagstone_quic_header_key *key,
                                        const uint8_t sample[16], uint8_t *first, uint8_t *number,
                                        size_t number_len);

/*
 * As flagstone_tls_key_init, for any FLAGSTONE_CIPHER_*.
 *
 * `iv` has 12 bytes. For AES-GCM in TLS 1.2 it may be just the 4-byte salt, and then the explicit
 * nonce of each record that is sealed is its sequence number; otherwise that is XORed with the
 * other 8. An unknown version or cipher, or a wrong length, is FLAGSTONE_ERROR_BAD_ARGUMENT, and
 * wipes the key.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_record_key_init(flagstone_record_key *key, uint16_t version, uint16_t cipher,
                                  const uint8_t *bytes, size_t bytes_len, const uint8_t *iv,
                                  size_t iv_len, uint64_t sequence);

/*
 * Makes a TLS 1.3 key from a traffic secret, which has 48 bytes with AES-256-GCM and otherwise 32.
 * An unknown cipher or a wrong length is FLAGSTONE_ERROR_BAD_ARGUMENT, and wipes the key.
 *
 * `sequence` is the number of records that the secret has protected so far, such as tickets.
 * Sealing twice at one number exposes plaintext and allows forgeries.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_record_key_derive(flagstone_record_key *key, uint16_t cipher,
                                    const uint8_t *secret, size_t secret_len, uint64_t sequence);

/*
 * Moves on to the next key, as after a KeyUpdate. Unless flagstone_record_key_derive made this one,
 * that is FLAGSTONE_ERROR_NO_NEXT_KEY, and it stays as it was.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_record_key_update(flagstone_record_key *key);

/* Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY. */
void flagstone_record_key_wipe(flagstone_record_key *key);

/* The sequence number of the next record. */
uint64_t flagstone_record_sequence(const flagstone_record_key *key);

/*
 * Where the content starts in a record: at FLAGSTONE_TLS_HEADER_LEN, or 8 bytes later with AES-GCM
 * in TLS 1.2, after the explicit nonce.
 */
size_t flagstone_record_content_offset(const flagstone_record_key *key);

/*
 * As flagstone_tls_seal, with the content at flagstone_record_content_offset.
 *
 * A record with an explicit nonce is 29 bytes longer than its content. An AES-GCM key whose
 * sequence number has reached FLAGSTONE_AES_GCM_RECORD_LIMIT gives
 * FLAGSTONE_ERROR_SEQUENCE_EXHAUSTED.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_record_seal(flagstone_record_key *key, uint8_t content_type, size_t content_len,
                              size_t padding, uint8_t *buffer, size_t buffer_len,
                              size_t *record_len);

/* As flagstone_tls_record_len. */
FLAGSTONE_MUST_USE
int32_t flagstone_record_len(const flagstone_record_key *key, const uint8_t header[5], size_t *len);

/* As flagstone_tls_open, with the content at flagstone_record_content_offset. */
FLAGSTONE_MUST_USE
int32_t flagstone_record_open(flagstone_record_key *key, uint8_t *record, size_t record_len,
                              uint8_t *content_type, size_t *content_len);

/* What a status means, in English. The text is constant, and the result is never NULL. */
const char *flagstone_strerror(int32_t status);

/*
 * Makes a key from the output of a handshake. `version` is FLAGSTONE_TLS_1_2 or FLAGSTONE_TLS_1_3.
 *
 * `sequence` is the number of the next record: 0, unless this key takes over from another record
 * layer. Sealing twice at one number exposes plaintext and allows forgeries.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_tls_key_init(flagstone_tls_key *key, uint16_t version, const uint8_t bytes[32],
                               const uint8_t iv[12], uint64_t sequence);

/* Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY. */
void flagstone_tls_key_wipe(flagstone_tls_key *key);

/* The sequence number of the next record. */
uint64_t flagstone_tls_sequence(const flagstone_tls_key *key);

/*
 * Seals one record in place, at the start of `buffer`, and writes its length to `record_len`.
 *
 * On entry the content is at buffer + FLAGSTONE_TLS_HEADER_LEN. The record is 21 bytes longer than
 * its content in TLS 1.2, which takes no padding, and 22 + padding in TLS 1.3. On failure
 * `record_len` is 0, and the buffer and the sequence number are unchanged.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_tls_seal(flagstone_tls_key *key, uint8_t content_type, size_t content_len,
                           size_t padding, uint8_t *buffer, size_t buffer_len, size_t *record_len);

/*
 * Checks all that a header alone can show, and writes the length of its whole record, header
 * included, to `record_len`. On failure that is 0.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_tls_record_len(const flagstone_tls_key *key, const uint8_t header[5],
                                 size_t *record_len);

/*
 * Opens exactly one record in place, and writes its true type and the length of its content.
 *
 * On success the content is at record + FLAGSTONE_TLS_HEADER_LEN. On failure the type and length
 * are 0, the record holds no plaintext, and the sequence number has not moved: send the alert that
 * flagstone_tls_alert_for gives, and close the connection.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_tls_open(flagstone_tls_key *key, uint8_t *record, size_t record_len,
                           uint8_t *content_type, size_t *content_len);

/* The description of the fatal alert to send when a record is refused with this status. */
uint8_t flagstone_tls_alert_for(int32_t status);

/* The FLAGSTONE_VERSION of the library that runs, which may be later than the header's. */
uint32_t flagstone_version_number(void);

/* As flagstone_seal, with XChaCha20-Poly1305. */
FLAGSTONE_MUST_USE
int32_t flagstone_xchacha_seal(const flagstone_key *key, const uint8_t nonce[24], const uint8_t *ad,
                               size_t ad_len, const uint8_t *plaintext, size_t plaintext_len,
                               uint8_t *out, size_t out_len);

/* As flagstone_open, with XChaCha20-Poly1305. */
FLAGSTONE_MUST_USE
int32_t flagstone_xchacha_open(const flagstone_key *key, const uint8_t nonce[24], const uint8_t *ad,
                               size_t ad_len, const uint8_t *sealed, size_t sealed_len,
                               uint8_t *out, size_t out_len);

/* As flagstone_seal_in_place_detached, with XChaCha20-Poly1305. */
FLAGSTONE_MUST_USE
int32_t flagstone_xchacha_seal_in_place_detached(const flagstone_key *key, const uint8_t nonce[24],
                                                 const uint8_t *ad, size_t ad_len, uint8_t *text,
                                                 size_t text_len, uint8_t tag[16]);

/* As flagstone_open_in_place_detached, with XChaCha20-Poly1305. */
FLAGSTONE_MUST_USE
int32_t flagstone_xchacha_open_in_place_detached(const flagstone_key *key, const uint8_t nonce[24],
                                                 const uint8_t *ad, size_t ad_len, uint8_t *text,
                                                 size_t text_len, const uint8_t tag[16]);

/* As flagstone_verify, with XChaCha20-Poly1305. */
FLAGSTONE_MUST_USE
int32_t flagstone_xchacha_verify(const flagstone_key *key, const uint8_t nonce[24],
                                 const uint8_t *ad, size_t ad_len, const uint8_t *ciphertext,
                                 size_t ciphertext_len, const uint8_t tag[16]);

#ifdef __cplusplus
}
#endif

#endif /* FLAGSTONE_H */
