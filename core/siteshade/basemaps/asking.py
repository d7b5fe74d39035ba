"""One request to a tile server."""

import http.client
import re
import socket
import ssl
import time
import urllib.error
import urllib.request
from dataclasses import dataclass
from email.message import Message
from email.utils import mktime_tz, parsedate_tz
from functools import cache
from importlib.metadata import version

PATIENCE = 10.0
"""Seconds for one tile."""
_MOST_BYTES = 8_000_000


class Unanswered(Exception):
    """Its text completes "The server …"."""


@dataclass(frozen=True)
class Answer:
    status: int
    headers: Message
    content: bytes = b""

    @property
    def pause(self) -> float:
        """The seconds that the server asks to be left alone for. It may give a count or a date."""
        asked = self.headers.get("Retry-After", "").strip()
        return int(asked) if re.fullmatch(r"[0-9]{1,10}", asked) else max(0, seconds_until(self.headers, "Retry-After"))


def seconds_until(headers: Message, name: str) -> float:
    """To the date in a header, by the server's own clock if it tells that. A date that can't be read is long past."""
    return _timestamp(headers.get(name, "")) - (_timestamp(headers.get("Date", "")) or time.time())


def _timestamp(date: str) -> float:
    try:
        # A date with no zone is in GMT.
        return mktime_tz((*parts[:9], parts[9] or 0)) if (parts := parsedate_tz(date)) else 0
    except (ValueError, OverflowError):
        return 0


@cache
def _opener() -> urllib.request.OpenerDirector:
    """It has no handler for files or FTP, so a redirect can lead only to another web address."""
    opener, web = urllib.request.OpenerDirector(), urllib.request
    for handler in (
        *(web.ProxyHandler, web.HTTPHandler, web.HTTPSHandler, web.HTTPRedirectHandler, web.UnknownHandler),
        *(web.HTTPDefaultErrorHandler, web.HTTPErrorProcessor),
    ):
        opener.add_handler(handler())
    opener.addheaders = [("User-Agent", f"Siteshade/{version('siteshade')} (desktop program for siting facilities)")]
    return opener


def ask(address: str, headers: dict[str, str]) -> Answer:
    end, content = time.monotonic() + PATIENCE, b""
    try:
        with _opener().open(urllib.request.Request(address, headers=headers), timeout=PATIENCE) as reply:
            while piece := reply.read1(65536):
                content += piece
                if time.monotonic() > end:
                    raise TimeoutError
                if len(content) > _MOST_BYTES:
                    raise Unanswered("sends something too large for a tile")
            return Answer(reply.status, reply.headers, content)
    except urllib.error.HTTPError as error:
        error.close()
        return Answer(error.code, error.headers)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise Unanswered(_cause(getattr(error, "reason", None) or error)) from None


def _cause(error: object) -> str:
    if isinstance(error, TimeoutError):
        return "is too slow to answer"
    if isinstance(error, ssl.SSLCertVerificationError):
        return "has a certificate that is not trusted"
    if isinstance(error, socket.gaierror):
        return "can't be found (is there a network?)"
    return "can't be reached"
