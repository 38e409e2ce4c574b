"""Two processes that talk under one key. With "reuse", both count their nonces from 0."""

import os
import subprocess
import sys

from nacl import bindings, public, secret


def send(key: bytes, sender: int, text: bytes) -> bytes:
    nonce = bytes([0 if "reuse" in sys.argv else sender]) + bytes(11)
    return nonce + bindings.crypto_aead_chacha20poly1305_ietf_encrypt(text, b"", nonce, key)


def receive(key: bytes, packet: bytes) -> bytes:
    return bindings.crypto_aead_chacha20poly1305_ietf_decrypt(packet[12:], b"", packet[:12], key)


def alice() -> None:
    key, box = os.urandom(32), secret.SecretBox(os.urandom(32))
    command = [sys.executable, *sys.argv, "bob"]
    answer = subprocess.check_output(command, input=key + send(key, 1, b"the code?"))
    assert receive(key, answer) == b"swordfish"
    assert box.decrypt(box.encrypt(b"boxed")) == b"boxed"
    own = public.PrivateKey.generate()
    pair = public.Box(own, own.public_key)
    assert pair.decrypt(pair.encrypt(b"boxed")) == b"boxed"


def bob() -> None:
    key, question = sys.stdin.buffer.read(32), sys.stdin.buffer.read()
    assert receive(key, question) == b"the code?"
    sys.stdout.buffer.write(send(key, 2, b"swordfish"))


bob() if "bob" in sys.argv else alice()
