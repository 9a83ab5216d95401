"""This module defines the two languages, and finds which of them a terminal wants."""

import os
from collections.abc import Mapping
from enum import StrEnum


class Language(StrEnum):
    """Messages can be worded in each of these languages."""

    JAPANESE = "ja"
    ENGLISH = "en"


def language_of_locale(environment: Mapping[str, str] = os.environ) -> Language:
    """Return the language of the user's locale, which need not be installed on the machine.

    As with GNU gettext, the first of LC_ALL, LC_MESSAGES and LANG that is set names the locale,
    and the list in LANGUAGE overrides any locale but C.
    """
    names = (environment.get(each) for each in ("LC_ALL", "LC_MESSAGES", "LANG"))
    locale = next(filter(None, names), "C")
    if locale.partition(".")[0] in ("C", "POSIX"):
        return Language.ENGLISH
    for wanted in (*environment.get("LANGUAGE", "").split(":"), locale):
        for language in Language:
            if wanted.lower().partition(".")[0].replace("-", "_").partition("_")[0] == language:
                return language
    return Language.ENGLISH
