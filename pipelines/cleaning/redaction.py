"""Keeping database passwords out of everything that is shown or stored."""

import re
from typing import TypeVar

from hazardline.pipelines.cleaning.options import DataOptions

HIDDEN = "***"
Options = TypeVar("Options", bound=DataOptions)

# The last @ ends the password, since people forget to escape one inside it.
_AFTER_USER = re.compile(r"(://[^:/@\s]*:).*@", re.DOTALL)
_IN_QUERY = re.compile(
    r"((?:password|passwd|pwd|secret|token|api_?key|odbc_connect)\w*=)[^&]*", re.IGNORECASE
)


def without_password(url: str) -> str:
    """A database URL as it may be shown. Anything that is not a URL comes back as it is."""
    if "://" not in url:
        return url
    return _AFTER_USER.sub(rf"\1{HIDDEN}@", _IN_QUERY.sub(rf"\1{HIDDEN}", url))


def redacted(options: Options) -> Options:
    """The same options with no database password anywhere."""
    return options.model_copy(
        update={name: without_password(value) for name, value in options if isinstance(value, str)}
    )
