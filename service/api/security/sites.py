"""A server without keys trusts this machine, but not the other web sites open in its browser."""

from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

from starlette.responses import Response

from hazardline.service.api.errors import error_response
from hazardline.service.api.settings import Settings


def is_loopback(name: str) -> bool:
    """No name is looked up: one that resolves to this machine now may not in a moment."""
    address = _address(name)
    return name.lower() == "localhost" if address is None else address.is_loopback


class Sites:
    def __init__(self, settings: Settings) -> None:
        self._names = {_name_in(host) for host in settings.allowed_hosts} - {""}
        self._open = settings.allow_no_keys
        self._fault = lru_cache(maxsize=256)(self._fault_of)

    def refusal(self, client: str, host: bytes, origin: bytes | None) -> Response | None:
        fault = self._fault(client, host, origin)
        return None if fault is None else error_response(403, *fault)

    def _fault_of(self, client: str, host: bytes, origin: bytes | None) -> tuple[str, str] | None:
        if not self._open and _address(client) is not None and not is_loopback(client):
            return "keys_not_set", "This server has no API keys, so it answers only its own machine."
        place = host.decode("latin-1").lower()
        name = _name_in(place)
        # Another site can point its own name at this machine, but cannot make a browser send our address.
        if not (is_loopback(name) or name in self._names or (self._open and _address(name) is not None)):
            return "bad_host", (
                f"Without API keys, this server does not answer to the name '{name[:100]}'. "
                "Use its address, or add the name to HAZARDLINE_ALLOWED_HOSTS."
            )
        if origin is not None and origin.decode("latin-1").lower().partition("://")[2] != place:
            return "bad_origin", "Without API keys, this server does not answer pages from other sites."
        return None


def _name_in(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _address(name: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(name)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address
