//! The identifiers that C, C++ and their headers have taken.

use std::collections::HashSet;
use std::sync::LazyLock;

/// Keywords and macros, and the functions that generated code calls.
const EVERYWHERE: &str = "
    alignas alignof and and_eq asm assert auto bitand bitor bool break case catch char class
    co_await co_return co_yield compl complex concept const const_cast consteval constexpr constinit
    continue decltype default delete do double dynamic_cast else enum errno explicit export extern
    false float for friend goto if imaginary inline int long mutable namespace new noexcept noreturn
    not not_eq nullptr offsetof operator or or_eq private protected public register reinterpret_cast
    requires restrict return short signed sizeof static static_assert static_cast struct switch
    template this thread_local throw true try typedef typeid typename typeof typeof_unqual union
    unreachable unsigned using virtual void volatile while xor xor_eq
    abort free malloc memcpy memmove memset
    alloca cdecl environ far i386 interface linux mips near pascal sparc stderr stdin stdout sun
    unix
    BIG_ENDIAN BUFSIZ BYTE_ORDER CHAR_BIT EOF EXIT_FAILURE EXIT_SUCCESS FD_CLR FD_ISSET FD_SET
    FD_SETSIZE FD_ZERO FILE I LITTLE_ENDIAN LONG_BIT MAX_CANON MAX_INPUT NDEBUG NFDBITS NULL NZERO
    PAGESIZE PAGE_SIZE PDP_ENDIAN PIPE_BUF WCONTINUED WEXITED WIN32 WIN64 WINNT WNOHANG WNOWAIT
    WORD_BIT WSTOPPED WUNTRACED";

/// What `<stdlib.h>` and `<string.h>` declare on common systems.
const FILE_SCOPE: &str = "
    a64l abs aligned_alloc arc4random at_quick_exit atexit atof atoi atol atoll basename bcmp bcopy
    be16toh be32toh be64toh bsearch bzero calloc clearenv div drand48 ecvt erand48 exit
    explicit_bzero fcvt fd_mask fd_set ffs ffsl ffsll gcvt getenv getloadavg getsubopt htobe16
    htobe32 htobe64 htole16 htole32 htole64 index initstate itoa jrand48 l64a labs lcong48 ldiv
    le16toh le32toh le64toh llabs lldiv lrand48 ltoa main max mblen mbstowcs mbtowc memccpy memchr
    memcmp memmem mempcpy memrchr min mkdtemp mkstemp mktemp mrand48 nrand48 on_exit onexit perror
    posix_memalign pselect putenv qsort quick_exit rand rand_r random realloc reallocarray realpath
    rindex rpmatch seed48 select setenv setkey setstate sigset srand srand48 srandom std stpcpy
    stpncpy strcasecmp strcat strchr strcmp strcoll strcpy strcspn strdup strerror strlcat strlcpy
    strlen strncasecmp strncat strncmp strncpy strndup strnlen strpbrk strrchr strrev strsep
    strsignal strspn strstr strtod strtof strtok strtol strtold strtoll strtoul strtoull strxfrm
    swab system timespec timeval u_char u_int u_long u_short uint ulong unsetenv ushort valloc
    wcstombs wctomb";

/// The stems of the limits in `<limits.h>` and `<stdint.h>`.
const LIMITS: &str = "
    BOOL CHAR HOST_NAME IOV LINE LLONG LOGIN_NAME LONG LONG_LONG MB_CUR MB_LEN NAME NGROUPS PATH
    PTRDIFF RAND SCHAR SHRT SIG_ATOMIC SIZE SSIZE UCHAR ULLONG ULONG USHRT WCHAR WINT";

fn words(text: &str) -> HashSet<&str> {
    text.split_whitespace().collect()
}

/// Whether no variable or field may have this name.
pub fn is_reserved(name: &str) -> bool {
    static NAMES: LazyLock<[HashSet<&str>; 2]> =
        LazyLock::new(|| [words(EVERYWHERE), words(LIMITS)]);
    let stem = ["_MIN", "_MAX", "_WIDTH", "_C"].iter().find_map(|end| name.strip_suffix(end));
    let is_limit =
        |stem: &str| NAMES[1].contains(stem) || stem.starts_with("INT") || stem.starts_with("UINT");
    let is_type = name.len() > "x_t".len() && name.ends_with("_t");
    NAMES[0].contains(name) || stem.is_some_and(is_limit) || is_type
}

/// Whether no function, type or constant may have this name.
pub fn is_reserved_in_file(name: &str) -> bool {
    static NAMES: LazyLock<HashSet<&str>> = LazyLock::new(|| words(FILE_SCOPE));
    is_reserved(name) || NAMES.contains(name)
}

/// Whether a header may give this name a meaning, however it goes on.
pub fn has_reserved_start(name: &str) -> bool {
    ["lowstar_", "LOWSTAR_", "bit_", "signature_"].iter().zip([false, false, true, true]).any(
        |(start, is_cpuid)| {
            // <cpuid.h> defines `bit_AVX` and `signature_AMD_ebx`.
            name.strip_prefix(start)
                .is_some_and(|rest| !is_cpuid || rest.starts_with(char::is_uppercase))
        },
    )
}
