/*
 * A TLS 1.3 echo server and its client. OpenSSL shakes hands, and then Flagstone carries the
 * connection, on a non-blocking socket on loopback.
 *
 *   cc echo.c -lflagstone -lssl -lcrypto -o echo
 *   ./echo server 4433 cert.pem key.pem    Echoes one connection. Port 0 picks a free one.
 *   ./echo client 4433 cert.pem            Sends standard input, and prints what comes back.
 */
#define _POSIX_C_SOURCE 200809L

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "flagstone.h"

static void require(bool ok, const char *what)
{
    if (!ok) {
        fprintf(stderr, "echo: cannot %s\n", what);
        ERR_print_errors_fp(stderr);
        exit(1);
    }
}

/* The hand-over. For each direction it takes a secret, and a count of the records under it. */

static struct direction {
    uint8_t secret[48];
    size_t secret_len;
    uint64_t records;
} incoming, outgoing;

/* OpenSSL gives the secrets only to its key log, as a label, the client's random and the secret. */
static void on_secret(const SSL *ssl, const char *line)
{
    const bool is_clients = strncmp(line, "CLIENT_TRAFFIC_SECRET_0 ", 24) == 0;
    if (is_clients || strncmp(line, "SERVER_TRAFFIC_SECRET_0 ", 24) == 0) {
        struct direction *way = is_clients == (SSL_is_server(ssl) == 1) ? &incoming : &outgoing;
        const char *hex = strrchr(line, ' ') + 1;
        require(OPENSSL_hexstr2buf_ex(way->secret, sizeof way->secret, &way->secret_len, hex, 0),
                "read a secret");
    }
}

/*
 * Each record after Finished uses up a sequence number, and a server has sent its tickets before its
 * handshake returns. To start again from 0 would repeat a nonce.
 */
static void on_message(int is_ours, int version, int type, const void *bytes, size_t len, SSL *ssl,
                       void *context)
{
    (void)version, (void)ssl, (void)context;
    struct direction *way = is_ours ? &outgoing : &incoming;
    if (type == SSL3_RT_HEADER) {
        way->records++;
    } else if (type == SSL3_RT_HANDSHAKE && len > 0 && *(const uint8_t *)bytes == SSL3_MT_FINISHED) {
        way->records = 0;
    }
}

static void take_key(flagstone_record_key *key, uint16_t cipher, struct direction *way)
{
    require(flagstone_record_key_derive(key, cipher, way->secret, way->secret_len, way->records)
                == FLAGSTONE_OK,
            "derive a key");
    flagstone_wipe(way->secret, sizeof way->secret);
}

static void shake_hands(SSL_CTX *context, int fd, bool is_server, flagstone_connection *connection)
{
    SSL_CTX_set_keylog_callback(context, on_secret);
    SSL_CTX_set_msg_callback(context, on_message);
    require(SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION), "ask for TLS 1.3");
    SSL *ssl = SSL_new(context);
    require(ssl && SSL_set_fd(ssl, fd) && (is_server || SSL_set1_host(ssl, "localhost")), "start");
    for (int result; (result = is_server ? SSL_accept(ssl) : SSL_connect(ssl)) != 1;) {
        const int why = SSL_get_error(ssl, result);
        require(why == SSL_ERROR_WANT_READ || why == SSL_ERROR_WANT_WRITE, "shake hands");
        struct pollfd wait = {fd, why == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT, 0};
        require(poll(&wait, 1, -1) > 0, "wait");
    }
    /* OpenSSL does not read ahead unless it is told to, so the next record is still in the socket. */
    require(!SSL_has_pending(ssl), "take over bytes that OpenSSL has read");

    const uint16_t cipher = SSL_CIPHER_get_protocol_id(SSL_get_current_cipher(ssl));
    const uint8_t side = is_server ? FLAGSTONE_SIDE_SERVER : FLAGSTONE_SIDE_CLIENT;
    flagstone_record_key read_key, write_key;
    take_key(&read_key, cipher, &incoming);
    take_key(&write_key, cipher, &outgoing);
    require(flagstone_connection_init(connection, side, &read_key, &write_key) == FLAGSTONE_OK,
            "take over");
    fprintf(stderr, "%s, from record %u\n", SSL_get_cipher_name(ssl), (unsigned)outgoing.records);
    SSL_free(ssl);
}

/* The connection. */

struct span {
    const uint8_t *bytes;
    size_t len;
};

static struct span after(struct span span, size_t len)
{
    return (struct span){span.bytes + len, span.len - len};
}

static struct link {
    flagstone_connection connection;
    int fd;
    bool is_server, has_heard, has_closed, peer_has_closed;
    int32_t status;
    unsigned tickets;
    /* Bytes that wait to be read, to be sealed, and to be sent. */
    struct span received, plaintext, sealed;
    uint8_t input[8192], typed[8192], message[4096];
    uint8_t record[FLAGSTONE_TLS_MAX_RECORD_LEN], output[FLAGSTONE_TLS_MAX_RECORD_LEN];
} the_link;

static bool must_wait(ssize_t len)
{
    return len < 0 && (errno == EAGAIN || errno == EWOULDBLOCK);
}

/* Stops reading and writing. The connection has queued its alert, if it owes one. */
static void check(struct link *link, int32_t status)
{
    if (status != FLAGSTONE_OK) {
        link->status = status;
        link->plaintext.len = 0;
        link->has_closed = link->peer_has_closed = true;
    }
}

static void close_ours(struct link *link)
{
    flagstone_connection_close(&link->connection);
    link->has_closed = true;
}

/* Seals and sends, until all is sent or the socket is full. */
static void push(struct link *link)
{
    flagstone_connection *connection = &link->connection;
    for (;;) {
        if (link->sealed.len > 0) {
            const ssize_t len = send(link->fd, link->sealed.bytes, link->sealed.len, 0);
            if (must_wait(len)) {
                return;
            }
            /* A peer that has closed need not stay for our close_notify. */
            require(len >= 0 || (link->peer_has_closed && link->has_closed), "send");
            link->sealed = after(link->sealed, len < 0 ? link->sealed.len : (size_t)len);
            continue;
        }
        size_t taken = 0, written = 0;
        if (link->plaintext.len > 0) {
            const int32_t status =
                flagstone_connection_write(connection, link->plaintext.bytes, link->plaintext.len,
                                           link->output, sizeof link->output, &taken, &written);
            link->plaintext = after(link->plaintext, taken);
            check(link, status);
        } else if (flagstone_connection_wants_flush(connection)) {
            check(link, flagstone_connection_flush(connection, link->output, sizeof link->output,
                                                   &written));
        } else if (link->peer_has_closed && !link->has_closed) {
            close_ours(link);
        } else {
            return;
        }
        link->sealed = (struct span){link->output, written};
    }
}

static void on_data(struct link *link, struct span data)
{
    if (link->is_server) {
        link->plaintext = data;
    } else {
        require(fwrite(data.bytes, 1, data.len, stdout) == data.len && !fflush(stdout), "print");
    }
    /* Keys are updated before they wear out. This only shows how to do it sooner. */
    if (!link->has_heard && !link->has_closed) {
        check(link, flagstone_connection_update_key(&link->connection, true));
    }
    link->has_heard = true;
}

/* Takes one event, or more bytes. Returns false if it must wait for the socket. */
static bool pull(struct link *link)
{
    flagstone_event event;
    check(link, flagstone_connection_read(&link->connection, link->received.bytes,
                                          link->received.len, link->record, sizeof link->record,
                                          link->message, sizeof link->message, &event));
    link->received = after(link->received, event.consumed);
    if (link->status != FLAGSTONE_OK || event.kind == FLAGSTONE_EVENT_CLOSED) {
        link->peer_has_closed = true;
    } else if (event.kind == FLAGSTONE_EVENT_DATA) {
        on_data(link, (struct span){link->record + event.start, event.len});
    } else if (event.kind == FLAGSTONE_EVENT_HANDSHAKE) {
        link->tickets += link->message[0] == SSL3_MT_NEWSESSION_TICKET;
    } else if (event.kind == FLAGSTONE_EVENT_NEED_MORE) {
        const ssize_t len = recv(link->fd, link->input, sizeof link->input, 0);
        if (must_wait(len)) {
            return false;
        }
        require(len >= 0, "receive");
        link->received = (struct span){link->input, (size_t)len};
        if (len == 0) {
            check(link, flagstone_connection_end_of_stream(&link->connection));
        }
    }
    return true;
}

static void carry(struct link *link)
{
    link->received.bytes = link->input;
    link->plaintext.bytes = link->typed;
    for (push(link); !link->peer_has_closed || link->sealed.len > 0; push(link)) {
        /* A server's plaintext lies in the record buffer, which the next read overwrites. */
        const bool may_read = !link->peer_has_closed && !(link->is_server && link->plaintext.len);
        if (may_read && pull(link)) {
            continue;
        }
        const bool may_type = !link->is_server && !link->has_closed && link->plaintext.len == 0;
        struct pollfd waits[2] = {
            {link->fd, (short)((may_read ? POLLIN : 0) | (link->sealed.len ? POLLOUT : 0)), 0},
            {may_type ? STDIN_FILENO : -1, POLLIN, 0},
        };
        require(poll(waits, 2, -1) > 0, "wait");
        if (waits[1].revents) {
            const ssize_t len = read(STDIN_FILENO, link->typed, sizeof link->typed);
            require(len >= 0, "read standard input");
            link->plaintext = (struct span){link->typed, (size_t)len};
            if (len == 0) {
                close_ours(link);
            }
        }
    }
}

static int open_socket(bool is_server, const char *port)
{
    char *end;
    const unsigned long number = strtoul(port, &end, 10);
    require(*port && !*end && number <= 65535, "use that port");
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons((uint16_t)number)};
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    struct sockaddr *any = (struct sockaddr *)&address;
    socklen_t len = sizeof address;
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    if (is_server) {
        require(!bind(fd, any, len) && !listen(fd, 1) && !getsockname(fd, any, &len), "listen");
        fprintf(stderr, "listening on port %u\n", (unsigned)ntohs(address.sin_port));
        const int listener = fd;
        fd = accept(listener, NULL, NULL);
        close(listener);
    }
    require(fd >= 0 && (is_server || !connect(fd, any, len)), "connect");
    require(fcntl(fd, F_SETFL, O_NONBLOCK) == 0, "stop blocking");
    return fd;
}

int main(int argc, char **argv)
{
    struct link *link = &the_link;
    link->is_server = argc == 5 && strcmp(argv[1], "server") == 0;
    if (!link->is_server && !(argc == 4 && strcmp(argv[1], "client") == 0)) {
        fputs("usage: echo server PORT CERT KEY | echo client PORT CERT-TO-TRUST\n", stderr);
        return 2;
    }
    signal(SIGPIPE, SIG_IGN);
    SSL_CTX *context = SSL_CTX_new(TLS_method());
    require(context, "start OpenSSL");
    if (link->is_server) {
        require(SSL_CTX_use_certificate_chain_file(context, argv[3]) == 1
                    && SSL_CTX_use_PrivateKey_file(context, argv[4], SSL_FILETYPE_PEM) == 1,
                "load the certificate and its key");
    } else {
        require(SSL_CTX_load_verify_locations(context, argv[3], NULL), "load the certificate");
        SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    }
    link->fd = open_socket(link->is_server, argv[2]);
    shake_hands(context, link->fd, link->is_server, &link->connection);
    SSL_CTX_free(context);

    carry(link);
    if (link->status == FLAGSTONE_OK) {
        fprintf(stderr, "closed after %u tickets and %u key updates from the peer\n", link->tickets,
                (unsigned)flagstone_connection_key_updates(&link->connection));
    } else {
        fprintf(stderr, "echo: %s (alert %d)\n", flagstone_strerror(link->status),
                (int)flagstone_connection_alert(&link->connection));
    }
    flagstone_connection_wipe(&link->connection);
    close(link->fd);
    return link->status != FLAGSTONE_OK;
}
