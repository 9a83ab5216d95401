"""Messages under the key that all venues share: only its holders can read one, or make one."""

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

VARIABLE, KEY_FILE = "SHIREI_EVAC_KEY", "key.txt"
ADVISED_LENGTH = 20
MAX_SEALED_BYTES = 16 * 2**20
_NONCE_BYTES = 12


class WrongKeyError(ShireiError):
    pass


def shared_key(folder: Path) -> str | None:
    path = folder / KEY_FILE
    typed = os.environ.get(VARIABLE) or (path.exists() and path.read_text("utf-8-sig", "replace"))
    return unicodedata.normalize("NFKC", typed or "").strip() or None


def required_key(folder: Path) -> str:
    if not (key := shared_key(folder)):
        raise ShireiError(f"the venues' shared key is not set; put it in {VARIABLE} or {KEY_FILE}")
    return key


class Seal:
    """`purpose` ties a message to its place, so that it cannot be replayed in another."""

    def __init__(self, key: str, salt: bytes = b"shirei evacuation 1") -> None:
        self._cipher = AESGCM(_stretched(key, salt))

    def close(self, message: SyncMessage, purpose: str) -> bytes:
        nonce, text = secrets.token_bytes(_NONCE_BYTES), message.model_dump_json().encode()
        return nonce + self._cipher.encrypt(nonce, zlib.compress(text, 3), purpose.encode())

    def verify(self, sealed: bytes, purpose: str) -> bytes:
        try:
            nonce, rest = sealed[:_NONCE_BYTES], sealed[_NONCE_BYTES:]
            return self._cipher.decrypt(nonce, rest, purpose.encode())
        except (InvalidTag, ValueError):
            raise WrongKeyError(
                "the key differs from the other venue's, or the data is damaged"
            ) from None

    def open(self, sealed: bytes, purpose: str) -> SyncMessage:
        try:
            return SyncMessage.model_validate_json(zlib.decompress(self.verify(sealed, purpose)))
        except ValidationError:
            raise ShireiError("the other venue has a later release; upgrade Shirei") from None


@functools.lru_cache(maxsize=4)
def _stretched(key: str, salt: bytes) -> bytes:
    secret = key.encode(errors="replace")
    return hashlib.scrypt(secret, salt=salt, n=2**15, r=8, p=1, maxmem=2**26, dklen=32)
