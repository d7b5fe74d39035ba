"""A tile server on loopback, and MBTiles files. A pixel's red and green tell where on the Earth it lies."""

import contextlib
import io
import sqlite3
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
from PIL import Image

PERIOD = 5000
"""The colours repeat after this many metres of Web Mercator."""
EQUATOR = 2 * np.pi * 6378137


def colour_at(x, y):
    waves = [127.5 + 127.5 * np.sin(2 * np.pi * axis / PERIOD) for axis in np.broadcast_arrays(x, y)]
    return np.stack([*waves, np.full_like(waves[0], 200)], axis=-1)


def tile(zoom, x, y):
    steps = (np.arange(256) + 0.5) / 256
    east, south = (EQUATOR * ((first + steps) / 2**zoom - 0.5) for first in (x, y))
    content = io.BytesIO()
    Image.fromarray(colour_at(east, -south[:, None]).round().astype("u1")).save(content, "PNG", compress_level=1)
    return content.getvalue()


def mbtiles(path, tiles, credit=""):
    with contextlib.closing(sqlite3.connect(path)) as file, file:
        file.execute("CREATE TABLE metadata (name, value)")
        file.execute("INSERT INTO metadata VALUES ('attribution', ?)", [credit])
        file.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        rows = [(zoom, x, 2**zoom - 1 - y, content) for (zoom, x, y), content in tiles.items()]
        file.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows)
    return path


class Tiles(ThreadingHTTPServer):
    """`answer` gives the status and content for a tile. While `gate` is closed, no request is answered."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}/{{z}}/{{x}}/{{y}}.png"
        self.asked, self.sent_headers, self.gate = [], {}, threading.Event()
        self.answer = lambda *place: (200, tile(*place))
        self.gate.set()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.gate.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        place, server = tuple(map(int, self.path.removesuffix(".png").split("/")[1:])), self.server
        server.asked.append((place, self.headers))
        server.gate.wait()
        is_same = self.headers.get("If-None-Match", "?") == server.sent_headers.get("ETag")
        status, content = (304, b"") if is_same else server.answer(*place)
        with contextlib.suppress(OSError):
            self.send_response(status)
            for header in {**server.sent_headers, "Content-Length": len(content)}.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(content)

    def log_message(self, *_):
        pass
