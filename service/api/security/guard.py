"""The one gate that every request passes, before any of its body is read."""

from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hazardline.service.api.errors import error_response
from hazardline.service.api.security.keys import Keys
from hazardline.service.api.security.policy import PROBES, UPLOADS, need_of
from hazardline.service.api.security.sites import Sites
from hazardline.service.api.settings import MEGABYTE, Settings


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self._keys = Keys(settings) if settings.has_keys else None
        self._sites = Sites(settings)
        self._body = _Limit(settings.max_body_mb, "A request's body", "HAZARDLINE_MAX_BODY_MB")
        self._upload = _Limit(settings.max_upload_mb, "An upload", "HAZARDLINE_MAX_UPLOAD_MB")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        if scope["type"] != "http":
            return await send({"type": "websocket.close"})
        headers: dict[bytes, bytes] = dict(scope["headers"])
        limit = self._upload if scope["path"] in UPLOADS else self._body
        if refusal := self._refusal(scope, headers) or limit.refusal(headers.get(b"content-length", b"")):
            return await refusal(scope, receive, send)
        return await self.app(scope, limit.counting(receive), send)

    def _refusal(self, scope: Scope, headers: dict[bytes, bytes]) -> Response | None:
        if self._keys is not None:
            # A browser never adds a bearer token by itself, so other sites need no check of their own.
            need = need_of(scope["method"], scope["path"])
            return self._keys.refusal(need, headers.get(b"authorization", b""))
        if scope["path"] in PROBES:
            return None
        client = scope["client"][0] if scope.get("client") else ""
        return self._sites.refusal(client, headers.get(b"host", b""), headers.get(b"origin"))


class _Limit:
    """Starlette's own limit answers in plain text, and our errors share one body."""

    def __init__(self, megabytes: float, what: str, variable: str) -> None:
        self._bytes = megabytes * MEGABYTE
        self._message = f"{what} may be up to {megabytes:g} MB. Send less, or raise {variable} on the server."

    def refusal(self, declared: bytes) -> Response | None:
        if declared.isdigit() and float(declared) > self._bytes:
            return error_response(413, "limit_exceeded", self._message)
        return None

    def counting(self, receive: Receive) -> Receive:
        """For a body sent in chunks, whose length is not declared."""
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._bytes:
                raise HTTPException(413, self._message)
            return message

        return counted
