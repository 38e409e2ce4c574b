"""A subject for `flagstone game --cmd`: the class of `cryptography` that the argument names."""

import json
import sys

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers import aead

CIPHER = getattr(aead, sys.argv[1])


def answer(request: dict[str, str]) -> object:
    op = request.pop("op")
    if op == "sizes":
        return {"key": 32, "nonce": 12, "tag": 16}
    fields = {name: bytes.fromhex(value) for name, value in request.items()}
    cipher, nonce, ad = CIPHER(fields["key"]), fields["nonce"], fields["ad"]
    if op == "seal":
        sealed = cipher.encrypt(nonce, fields["plaintext"], ad)
        return {"ciphertext": sealed[:-16].hex(), "tag": sealed[-16:].hex()}
    try:
        plaintext = cipher.decrypt(nonce, fields["ciphertext"] + fields["tag"], ad)
    except InvalidTag:
        return {"ok": False}
    return {"ok": True, "plaintext": plaintext.hex()}


for line in sys.stdin:
    print(json.dumps(answer(json.loads(line))), flush=True)
