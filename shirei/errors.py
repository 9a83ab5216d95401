"""Failures that a user can act on. Each is shown as its message, never as a traceback."""

from shirei.messages import Message, message


class ShireiError(Exception):
    """The request is wrong, or something that it needs is missing."""

    def __init__(self, cause: Message) -> None:
        super().__init__(cause)
        self.message = cause


class NotFoundError(ShireiError):
    """The request names something that does not exist."""


class ConflictError(ShireiError):
    """The request is well formed, but the present state does not allow it."""


class UnavailableError(ShireiError):
    """Asterisk, Redis or the service cannot be reached."""


ERROR_OF_STATUS = {404: NotFoundError, 409: ConflictError, 503: UnavailableError}


def internal_failure(error: Exception) -> Message:
    """Word a fault of Shirei's own. The exception's text is left out: it could quote a caller."""
    return message("common.failed", error=type(error).__name__)
