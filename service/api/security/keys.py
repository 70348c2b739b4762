"""API keys, sent as bearer tokens."""

import hashlib
import hmac

from pydantic import SecretStr
from starlette.responses import Response

from hazardline.service.api.errors import error_response
from hazardline.service.api.security.policy import Need
from hazardline.service.api.settings import Settings


class Keys:
    def __init__(self, settings: Settings) -> None:
        self._read, self._write = _stored(settings.read_key), _stored(settings.write_key)

    def refusal(self, need: Need, authorization: bytes) -> Response | None:
        if need == "nothing":
            return None
        scheme, _, token = authorization.partition(b" ")
        if scheme.lower() != b"bearer":
            return _unauthorised("This server needs an API key. Send it as `Authorization: Bearer KEY`.")
        # Digests have one length, so the comparison gives away neither a key's letters nor its length.
        digest = hashlib.sha256(token.strip()).digest()
        reads, writes = hmac.compare_digest(digest, self._read), hmac.compare_digest(digest, self._write)
        if writes or (reads and need == "read"):
            return None
        if not reads:
            return _unauthorised("That API key is not one of this server's. Check it and try again.")
        if self._write:
            return error_response(403, "read_only_key", "That key only reads. This needs the write key.")
        return error_response(
            403, "read_only_server", "Set HAZARDLINE_WRITE_KEY on the server to allow this."
        )


def _stored(key: SecretStr | None) -> bytes:
    return b"" if key is None else hashlib.sha256(key.get_secret_value().encode()).digest()


def _unauthorised(message: str) -> Response:
    response = error_response(401, "key_needed", message)
    response.headers["WWW-Authenticate"] = "Bearer"
    return response
