"""One request to a tile server."""

import http.client
import socket
import ssl
import time
import urllib.error
import urllib.request
from dataclasses import dataclass
from email.message import Message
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
