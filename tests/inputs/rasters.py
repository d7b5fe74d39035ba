"""GeoTIFFs, written by libtiff through Pillow or else byte by byte."""

import struct
import zlib

import numpy as np
from PIL import Image


def placing(left, top, size, code=4326):
    model = (2, 2048) if code == 4326 else (1, 3072)
    keys = (1, 1, 0, 2, 1024, 0, 1, model[0], model[1], 0, 1, code)
    return {33550: (float(size), float(size), 0.0), 33922: (0.0, 0.0, 0.0, float(left), float(top), 0.0), 34735: keys}


def geotiff(path, values, tags, **options):
    Image.fromarray(values).save(path, tiffinfo=tags, **options)
    return path


def tiled_doubles(path, values, tags, side=16):
    """Big-endian 64-bit numbers in tiles, which Pillow can't write."""
    height, width = values.shape
    padded = np.pad(values, ((0, -height % side), (0, -width % side)), constant_values=99)
    tiles = [
        zlib.compress(padded[y : y + side, x : x + side].astype(">f8").tobytes())
        for y in range(0, height, side)
        for x in range(0, width, side)
    ]
    sizes = list(map(len, tiles))
    tags = tags | {256: [width], 257: [height], 258: [64], 259: [8], 262: [1], 322: [side], 323: [side], 339: [3]}
    tags |= {324: (8 + np.cumsum([0, *sizes[:-1]])).tolist(), 325: sizes}
    body, entries = b"".join(tiles), b""
    for tag, numbers in sorted(tags.items()):
        kind, letter = (12, "d") if isinstance(numbers[0], float) else (4, "I")
        packed = struct.pack(f">{len(numbers)}{letter}", *numbers)
        entries += struct.pack(">HHI", tag, kind, len(numbers))
        entries += packed if len(packed) == 4 else struct.pack(">I", 8 + len(body))
        body += packed
    path.write_bytes(
        b"MM\0*" + struct.pack(">I", 8 + len(body)) + body + struct.pack(">H", len(tags)) + entries + bytes(4)
    )
    return path
