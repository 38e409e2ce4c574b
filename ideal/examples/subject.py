"""A subject for `flagstone game --cmd "python3 subject.py"`, in Python's standard library alone.

The AEAD is a toy: a SHAKE-128 keystream, then HMAC. Replace SIZES, `seal` and `unseal` with yours.
"""

from __future__ import annotations

import hashlib
import hmac
import json
import sys

SIZES = {"key": 32, "nonce": 16, "tag": 20}


def crypt(key: bytes, nonce: bytes, text: bytes) -> bytes:
    pad = hashlib.shake_128(key + nonce).digest(len(text))
    mixed = int.from_bytes(text, "little") ^ int.from_bytes(pad, "little")
    return mixed.to_bytes(len(text), "little")


def mac(key: bytes, nonce: bytes, ad: bytes, ciphertext: bytes) -> bytes:
    message = nonce + len(ad).to_bytes(8, "little") + ad + ciphertext
    return hmac.digest(key, message, "sha256")[: SIZES["tag"]]


def seal(key: bytes, nonce: bytes, ad: bytes, plaintext: bytes) -> tuple[bytes, bytes]:
    """Returns the ciphertext and the tag."""
    ciphertext = crypt(key, nonce, plaintext)
    return ciphertext, mac(key, nonce, ad, ciphertext)


def unseal(
    key: bytes,
    nonce: bytes,
    ad: bytes,
    ciphertext: bytes,
    tag: bytes,
) -> bytes | None:
    """Returns the plaintext, or None for a forgery."""
    if not hmac.compare_digest(tag, mac(key, nonce, ad, ciphertext)):
        return None
    return crypt(key, nonce, ciphertext)


def answer(request: dict[str, str]) -> object:
    op = request.pop("op")
    fields = {name: bytes.fromhex(value) for name, value in request.items()}
    if op == "sizes":
        return SIZES
    if op == "seal":
        ciphertext, tag = seal(**fields)
        return {"ciphertext": ciphertext.hex(), "tag": tag.hex()}
    if op == "open":
        plaintext = unseal(**fields)
        if plaintext is None:
            return {"ok": False}
        return {"ok": True, "plaintext": plaintext.hex()}
    return {"error": f"unknown op {op}"}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
