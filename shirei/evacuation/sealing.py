"""This module encrypts messages under the key that all venues share.

Only the holders of the key can read a message, or make one.
"""

import functools
import hashlib
import os
import secrets
import unicodedata
import zlib
from pathlib import Path

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from pydantic import ValidationError

from shirei.errors import ShireiError
from shirei.evacuation.exchange import SyncMessage
from shirei.messages import message

VARIABLE, KEY_FILE = "SHIREI_EVAC_KEY", "key.txt"
ADVISED_LENGTH = 20
MAX_SEALED_BYTES = 16 * 2**20
_NONCE_BYTES = 12


class WrongKeyError(ShireiError):
    """This error says that the data was sealed under another key, or has been damaged."""


def shared_key(folder: Path) -> str | None:
    """Return the shared key from the environment or the venue's folder, if it is set."""
    path = folder / KEY_FILE
    typed = os.environ.get(VARIABLE) or (path.exists() and path.read_text("utf-8-sig", "replace"))
    return unicodedata.normalize("NFKC", typed or "").strip() or None


def required_key(folder: Path) -> str:
    """Return the shared key, or fail with where to put it."""
    key = shared_key(folder)
    if not key:
        raise ShireiError(message("evacuation.no-key", variable=VARIABLE, key_file=KEY_FILE))
    return key


class Seal:
    """A seal encrypts and authenticates sync messages with AES-GCM.

    Each is sealed for a `purpose`, such as the reply to one request, and opens for no other. So it
    cannot be replayed in another place.
    """

    def __init__(self, key: str, salt: bytes = b"shirei evacuation 1") -> None:
        self._cipher = AESGCM(_stretched(key, salt))

    def close(self, content: SyncMessage, purpose: str) -> bytes:
        """Compress and encrypt a message."""
        nonce, text = secrets.token_bytes(_NONCE_BYTES), content.model_dump_json().encode()
        return nonce + self._cipher.encrypt(nonce, zlib.compress(text, 3), purpose.encode())

    def verify(self, sealed: bytes, purpose: str) -> bytes:
        """Decrypt a message without parsing it, or raise WrongKeyError."""
        try:
            nonce, rest = sealed[:_NONCE_BYTES], sealed[_NONCE_BYTES:]
            return self._cipher.decrypt(nonce, rest, purpose.encode())
        except (InvalidTag, ValueError):
            raise WrongKeyError(message("evacuation.wrong-key")) from None

    def open(self, sealed: bytes, purpose: str) -> SyncMessage:
        """Decrypt and parse a message."""
        try:
            return SyncMessage.model_validate_json(zlib.decompress(self.verify(sealed, purpose)))
        except ValidationError:
            raise ShireiError(message("evacuation.peer-later")) from None


@functools.lru_cache(maxsize=4)
def _stretched(key: str, salt: bytes) -> bytes:
    """Derive the cipher's key with scrypt, so that guessing a typed key is slow."""
    secret = key.encode(errors="replace")
    return hashlib.scrypt(secret, salt=salt, n=2**15, r=8, p=1, maxmem=2**26, dklen=32)
