# shellcheck shell=bash
# Sourced by the scripts that need Debian packages.

# need COMMAND-OR-FILE:DEBIAN-PACKAGE ...
# Installs the package of each missing command, or of each missing file (an absolute path, which
# may be a glob). Where it cannot, it names them and exits 2.
need() {
    local pair thing missing=() sudo=()
    for pair in "$@"; do
        thing=${pair%%:*}
        case $thing in
            /*) compgen -G "$thing" >/dev/null || missing+=("${pair#*:}") ;;
            *) command -v "$thing" >/dev/null || missing+=("${pair#*:}") ;;
        esac
    done
    [ ${#missing[@]} -gt 0 ] || return 0

    [ "$(id -u)" = 0 ] || sudo=(sudo)
    if command -v apt-get >/dev/null; then
        echo "Installing Debian packages: ${missing[*]}" >&2
        "${sudo[@]}" apt-get update -qq &&
            "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
                apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null &&
            return 0
    fi
    echo "error: install these (Debian's names) and run again: ${missing[*]}" >&2
    exit 2
}
