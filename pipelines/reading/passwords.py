"""Hiding the password of a database URL."""

import re

HIDDEN = "***"

# The last @ ends the password, since people forget to escape one inside it.
_AFTER_USER = re.compile(r"(://[^:/\s]*:).*@", re.DOTALL)
_IN_QUERY = re.compile(
    r"([?&;]\w*(?:password|passwd|pwd|secret|token|api_?key|odbc_connect)\w*=)[^&]*", re.IGNORECASE
)


def without_password(url: str) -> str:
    """A database URL as it may be shown. Anything that is not a URL comes back as it is."""
    if "://" not in url:
        return url
    return _AFTER_USER.sub(rf"\1{HIDDEN}@", _IN_QUERY.sub(rf"\1{HIDDEN}", url))
