"""The one error family, and the warnings that travel with results."""

from dataclasses import dataclass


class HazardlineError(Exception):
    """Something the user can put right. The message names the row or field, and the remedy."""

    code = "error"

    def __init__(self, message: str, field: str | None = None, code: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.field = field
        if code is not None:
            self.code = code


class InputError(HazardlineError, ValueError):
    """The data, an option or a request is wrong."""

    code = "bad_input"


class LimitError(InputError):
    """The job is past a stated limit."""

    code = "limit_exceeded"


class FitError(HazardlineError):
    """The data cannot support the fit that was asked for."""

    code = "fit_failed"


class NotFoundError(HazardlineError):
    """A named model, version or job does not exist."""

    code = "not_found"


class UnavailableError(HazardlineError):
    """Something we depend on, such as the registry, does not answer."""

    code = "unavailable"


@dataclass(frozen=True)
class Notice:
    """A warning that is part of a result. `code` is stable; `message` is for people."""

    code: str
    message: str
