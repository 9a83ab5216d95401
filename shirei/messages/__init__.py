"""This package words what Shirei says to people, in English and in Japanese.

Code never words a sentence itself. It names a code and gives its parameters:

    raise NotFoundError(message("cases.not-found", which=which))

The code's first part names a gettext catalogue, here `catalogues/cases.po`. Each entry there has
the code as its `msgctxt`, the English as its `msgid` and the Japanese as its `msgstr`, and both are
filled in as by `str.format`. A parameter may be a message itself, so a cause keeps its Japanese
inside an alarm. `joining` makes one message of several.

A `Message` is a `str` whose text is the English, so logs and JSON fields hold English with no
further step. It also remembers its code, and `in_language` words it again for a screen, a desk
phone or a terminal. The store keeps the code beside the text.

Text that has no code comes from two places. `libraries` finds codes for what the operating system
and pydantic say, by their error numbers and types. `legacy` matches the sentences that releases
before the codes stored or still send.
"""

from shirei.messages.coded import CODED, NOTHING, Message, bilingual, message, verbatim, word
from shirei.messages.details import Details
from shirei.messages.language import Language, language_of_locale
from shirei.messages.libraries import complaint, keeping_english, message_of

__all__ = [
    "CODED",
    "NOTHING",
    "Details",
    "Language",
    "Message",
    "bilingual",
    "complaint",
    "keeping_english",
    "language_of_locale",
    "message",
    "message_of",
    "verbatim",
    "word",
]
