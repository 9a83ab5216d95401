"""This module seals and opens bulletins, which go to every data terminal in one transmission.

Only the terminals on the case can read the personal items.

The sealed part always has the same length, and a personal phrase is marked whether or not the case
fills it, so that an outsider learns nothing from either.
"""

import json
import secrets
from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Literal, NamedTuple

from cryptography.exceptions import InvalidSignature, InvalidTag
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.keywrap import InvalidUnwrap, aes_key_unwrap, aes_key_wrap
from pydantic import AwareDatetime, ConfigDict, Field

from shirei.cases.rules.case import Case
from shirei.errors import ShireiError
from shirei.kinds import CaseType, PageEvent
from shirei.messages import message
from shirei.prompts.items import Words
from shirei.prompts.wording import Wording, joined
from shirei.site.secrets import Secrets
from shirei.values import Value

SEALED_BYTES = 3072
MARK = "［個人情報］"
_NONCE = bytes(12)  # safe, because each key seals one message


class Bulletin(Value):
    """A bulletin is the content of the datagram for data terminals.

    Anyone may read all of it but the sealed part.
    """

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    format: Literal[1] = 1
    id: str
    at: AwareDatetime
    case: str
    number: int
    event: PageEvent
    type: CaseType | None
    phrases: tuple[Words | None, ...]  # None marks a personal one
    keys: dict[str, bytes]  # by terminal: the key to `sealed`, wrapped in that terminal's own
    sealed: Annotated[bytes, Field(repr=False)]  # the whole message


class TerminalKey(NamedTuple):
    """A terminal's key holds what it needs in order to check and open bulletins."""

    terminal: str
    own: bytes
    sender: bytes  # the public key that checks a bulletin's signature

    @classmethod
    def issue(cls, keys: Secrets, terminal: str) -> "TerminalKey":
        """Derive a terminal's key from the site's secret."""
        sender = _signer(keys).public_key().public_bytes_raw()
        return cls(terminal, keys.key(f"terminal:{terminal}"), sender)

    @classmethod
    def read(cls, text: str) -> "TerminalKey":
        """Read a key as `str` writes it."""
        try:
            terminal, own, sender = text.strip().lstrip("\ufeff").split(":")
            key = cls(terminal, bytes.fromhex(own), bytes.fromhex(sender))
        except ValueError:
            key = cls("", b"", b"")
        if not len(key.own) == len(key.sender) == 32:
            raise ShireiError(message("paging.no-terminal-key"))
        return key

    def __str__(self) -> str:
        return f"{self.terminal}:{self.own.hex()}:{self.sender.hex()}"


class OpenedBulletin(NamedTuple):
    """An opened bulletin holds what one terminal may know of it."""

    bulletin: Bulletin
    words: Words
    on_case: bool


def seal(
    keys: Secrets,
    case: Case,
    event: PageEvent,
    wording: Wording,
    terminals: Iterable[str],
    at: datetime,
) -> str:
    """Return the datagram for a change to a case: a signature in hex, a space, and JSON."""
    key = secrets.token_bytes(32)
    bulletin = Bulletin(
        id=secrets.token_hex(8),
        at=at,
        case=case.id,
        number=case.number,
        event=event,
        type=case.type,
        phrases=tuple(part.public for part in wording.parts if part.public or part.marked),
        keys={id: aes_key_wrap(TerminalKey.issue(keys, id).own, key) for id in terminals},
        sealed=AESGCM(key).encrypt(_NONCE, _padded(wording.full), None),
    )
    text = bulletin.model_dump_json()
    return f"{_signer(keys).sign(text.encode()).hex()} {text}"


def unseal(datagram: bytes, key: TerminalKey) -> OpenedBulletin | None:
    """Open a datagram. Return None unless it is whole, and from the issuer of the key."""
    signature, _, text = datagram.partition(b" ")
    try:
        Ed25519PublicKey.from_public_bytes(key.sender).verify(
            bytes.fromhex(signature.decode()), text
        )
        bulletin = Bulletin.model_validate_json(text)
    except (ValueError, InvalidSignature):
        return None
    try:
        shared = aes_key_unwrap(key.own, bulletin.keys[key.terminal])
        shown, spoken = json.loads(AESGCM(shared).decrypt(_NONCE, bulletin.sealed, None))
    except (KeyError, InvalidUnwrap, InvalidTag):
        marked = [phrase or Words(MARK, "") for phrase in bulletin.phrases]
        return OpenedBulletin(bulletin, joined(marked), on_case=False)
    return OpenedBulletin(bulletin, Words(shown, spoken or shown), on_case=True)


def _padded(words: Words) -> bytes:
    """Bring the words to the one length. Long ones lose their readings, and only then their end."""
    shown, spoken = words
    while len(packed := json.dumps([shown, spoken], ensure_ascii=False).encode()) > SEALED_BYTES:
        shown, spoken = (shown, "") if spoken else (shown[:-10], "")
    return packed.ljust(SEALED_BYTES)


def _signer(keys: Secrets) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(keys.key("bulletins"))
