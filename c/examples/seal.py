"""Seals and opens with XChaCha20-Poly1305, through ctypes.

python3 seal.py [PATH/TO/libflagstone.so]
"""

import ctypes
import os
import sys

KEY_LEN, NONCE_LEN, TAG_LEN = 32, 24, 16
SIZEOF_KEY = 33

lib = ctypes.CDLL(sys.argv[1] if len(sys.argv) > 1 else "libflagstone.so.0")
lib.flagstone_key_init.restype = lib.flagstone_key_wipe.restype = None
for aead in lib.flagstone_xchacha_seal, lib.flagstone_xchacha_open:
    aead.argtypes = [ctypes.c_char_p] * 2 + [ctypes.c_char_p, ctypes.c_size_t] * 3


def call(name: str, secret: bytes, nonce: bytes, text: bytes, out_len: int) -> bytes:
    if len(secret) != KEY_LEN or len(nonce) != NONCE_LEN:
        raise ValueError(f"a key has {KEY_LEN} bytes, and a nonce {NONCE_LEN}")
    key = ctypes.create_string_buffer(SIZEOF_KEY)
    out = ctypes.create_string_buffer(max(out_len, 0))
    lib.flagstone_key_init(key, secret)
    status = getattr(lib, name)(key, nonce, None, 0, text, len(text), out, len(out))
    lib.flagstone_key_wipe(key)
    if status != 0:
        raise ValueError(f"{name} failed with status {status}")
    return out.raw


def seal(secret: bytes, message: bytes) -> bytes:
    """Returns a random nonce, the ciphertext and the tag."""
    nonce = os.urandom(NONCE_LEN)
    out_len = len(message) + TAG_LEN
    return nonce + call("flagstone_xchacha_seal", secret, nonce, message, out_len)


def unseal(secret: bytes, sealed: bytes) -> bytes:
    """Returns the message, or raises ValueError."""
    nonce, rest = sealed[:NONCE_LEN], sealed[NONCE_LEN:]
    return call("flagstone_xchacha_open", secret, nonce, rest, len(rest) - TAG_LEN)


if __name__ == "__main__":
    our_key = os.urandom(KEY_LEN)
    box = seal(our_key, b"hello from Python")
    print("opened:", unseal(our_key, box).decode())
    try:
        unseal(our_key, box[:-1])
    except ValueError:
        print("forgery refused")
