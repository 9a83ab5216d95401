"""This module chooses the language in which a request is answered."""

from starlette.requests import HTTPConnection

from shirei.messages import Language

COOKIE = "shirei-language"


def language_of(request: HTTPConnection) -> Language:
    """Return the language that the web page's button chose, or else the browser's own."""
    wanted = request.cookies.get(COOKIE) or request.headers.get("accept-language", "")
    return Language.JAPANESE if wanted.lower().startswith("ja") else Language.ENGLISH
