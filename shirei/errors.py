"""Failures that a user can act on. Each is shown as its message, never as a traceback."""


class ShireiError(Exception):
    """The request is wrong, or something that it needs is missing."""


class NotFoundError(ShireiError):
    """The request names something that does not exist."""


class ConflictError(ShireiError):
    """The request is well formed, but the present state does not allow it."""


class UnavailableError(ShireiError):
    """Asterisk, Redis or the service cannot be reached."""


ERROR_OF_STATUS = {404: NotFoundError, 409: ConflictError, 503: UnavailableError}
