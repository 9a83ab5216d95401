"""This module defines the failures that a user can act on.

Each is shown as its message, never as a traceback.
"""

from shirei.messages import Message, message


class ShireiError(Exception):
    """This error says that the request is wrong, or that something it needs is missing."""

    def __init__(self, cause: Message) -> None:
        super().__init__(cause)
        self.message = cause


class NotFoundError(ShireiError):
    """This error says that the request names something that does not exist."""


class ConflictError(ShireiError):
    """This error says that the request is well formed, but the present state does not allow it."""


class UnavailableError(ShireiError):
    """This error says that Asterisk, Redis or the service cannot be reached."""


ERROR_OF_STATUS = {404: NotFoundError, 409: ConflictError, 503: UnavailableError}


def internal_failure(error: Exception) -> Message:
    """Word a fault of Shirei's own. The exception's text is left out: it could quote a caller."""
    return message("common.failed", error=type(error).__name__)
