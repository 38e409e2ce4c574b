/* Preloaded into gnutls-serv, which has no option for its address and listens on all of them.
 * Without AI_PASSIVE, a lookup with no host name gives loopback instead. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <netdb.h>

typedef int lookup(const char *, const char *, const struct addrinfo *, struct addrinfo **);

int getaddrinfo(const char *host, const char *port, const struct addrinfo *hints,
                struct addrinfo **found)
{
    struct addrinfo loopback = {0};
    if (hints) {
        loopback = *hints;
    }
    loopback.ai_flags &= ~(AI_PASSIVE | AI_ADDRCONFIG);
    loopback.ai_family = AF_INET;
    return ((lookup *)dlsym(RTLD_NEXT, "getaddrinfo"))(host, port, &loopback, found);
}
