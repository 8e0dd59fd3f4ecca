"""Ed25519 keys and signatures, in the forms that openssl reads."""

import os
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from ledger.faults import Fault, Refused
from ledger.remedies import Command, Message

# A key's file has 119 bytes. Anything much longer is another file, given by mistake.
_MOST_KEY_BYTES = 10_000


def make_key(private: Path) -> Path:
    """Write a new private key that only its owner can read. Returns the public key's file."""
    public, key = Path(f"{private}.pub"), Ed25519PrivateKey.generate()
    for path in (private, public):
        if os.path.lexists(path):
            raise Refused(f"{path} exists, and a key is never overwritten. Give another name.")
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    shared = key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo)
    for path, content, mode in ((private, secret, 0o600), (public, shared, 0o644)):
        try:
            with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
                file.write(content)
        except OSError as error:
            raise Refused(f"{path}: it cannot be written: {error.strerror}.") from None
    return public


def load_key(path: Path) -> Ed25519PrivateKey:
    try:
        with open(path, "rb") as file:
            key = serialization.load_pem_private_key(file.read(_MOST_KEY_BYTES), password=None)
        if isinstance(key, Ed25519PrivateKey):
            return key
        cause = "it is another kind of key than Ed25519"
    except OSError as error:
        cause = f"it cannot be opened: {error.strerror}"
    except TypeError:
        cause = "it is locked by a passphrase"
    except (ValueError, UnsupportedAlgorithm):
        cause = "it is not a private key in PEM form"
    message = Message(f"{path}: {cause}. Give the private key that ", Command("key"), " made.")
    raise Refused(Fault(message, "sign"))
