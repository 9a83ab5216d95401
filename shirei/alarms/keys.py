"""This module declares the key under which alarms are stored."""

import re

from pydantic import AwareDatetime

from shirei.messages import Language, Message, message
from shirei.store.key_types import HashKey
from shirei.store.policies import COPIED, NOT_PERSONAL
from shirei.values import Stored

# A clause that names a command of Shirei's or of Asterisk's.
_COMMAND = re.compile(r"(?:(?<=[;:] )|(?<=。))[^;:。`]*`(?:shirei|core)\b.*?(?=; |。| \(|（|$)")


class Alarm(Stored):
    """An alarm tells the dispatchers of something wrong, and is stored while it is on."""

    id: str
    raised_at: AwareDatetime
    text: Message
    text_ja: str = ""  # only in one that format 1 stored, whose text has no code

    @property
    def kind(self) -> str:
        """Return the value of its kind, which may be one that only another release knows."""
        return self.id.partition(":")[0]

    @property
    def members(self) -> tuple[str, ...]:
        """Return the ids of the other alarms that this one stands for."""
        return ()

    def in_language(self, language: Language) -> str:
        """Return what it says, in a language."""
        is_stored = language is Language.JAPANESE and self.text_ja
        return self.text_ja if is_stored else self.text.in_language(language)

    def for_dispatcher(self, language: Language) -> str:
        """Return what it says, but send the reader to an admin in place of a command to type."""
        ask = message("alarms.tell-an-admin").in_language(language)
        return _COMMAND.sub(ask, self.in_language(language))


ALARMS = HashKey("alarms", Alarm, "Alarms that are on", backup=COPIED, erasure=NOT_PERSONAL)
