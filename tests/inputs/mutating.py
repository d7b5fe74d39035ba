"""A small seeded fuzzer: damage to bytes, to the values of a JSON document, and to the tags of a TIFF."""

import copy
import gzip
import io
import random
import re
import struct
import zipfile

from seeds import seeds

SPLINTERS = [*(bytes([mark]) for mark in b"\",;\n\r\t\0\xff-+.[]{}<>()&'\\:e %"), b"\xef\xbb\xbf", "²٣°\u2028".encode()]
NUMBERS = b'0 -1 1 2 99 1e308 1e-308 1e14 -1e15 NaN inf null [] "7" true 4294967296 1_0 1e999'.split()
NUMBERS += [b"", b"9" * 400, b"9" * 5000, "²".encode(), "٣".encode()]
VALUES = [None, True, False, 0, -1, 1, 2, 3, 2.0, 0.5, 1e-320, 1e-9, 1e14, -1e15, 1e308, 10**400, float("nan")]
VALUES += ["", " ", "7", "A", "\0", "\ud800", "minisum", "roads", [], [[]], [1], [[1, 2]], [[2, 2, 2, 2]], {}, {"a": 1}]
LONG = 3000
"""A run of one kind of character, on which a pattern that backtracks takes minutes."""
TELLING = {"wkt.csv": [139], "a.prj": [209], "packed.tif": [185]}
"""Rounds that once found a fault."""


def chances(name, rounds):
    """One generator for each round, so that a failure can be had again alone. `make sweep` has many more."""
    for number in sorted({*seeds(rounds), *TELLING.get(name, ())}):
        yield random.Random(f"{name} {number}")


def mutated(content, chance):
    """Once or a few times. In an archive it is mostly a member that is damaged."""
    if content.startswith(b"PK") and chance.random() < 0.8:
        return _with_member_mutated(content, chance)
    if content.startswith(b"\x1f\x8b") and chance.random() < 0.5:
        return gzip.compress(mutated(gzip.decompress(content), chance))
    if content.startswith((b"II*", b"MM\0*")) and chance.random() < 0.7:
        return _with_tag_mutated(content, chance)
    for _ in range(chance.choice([1, 1, 2, 4])):
        content = mutated_once(content, chance)
    return content


def mutated_once(content, chance):
    # Most of a plan is tables that no import reads.
    start, end = content.find(b"BLOCKS"), content.find(b"OBJECTS")
    at = chance.randrange(start, end) if 0 <= start < end else chance.randrange(len(content) or 1)
    before, after = content[:at], content[at:]
    number = re.compile(rb"\d+(\.\d+)?").search(content, at)
    match chance.randrange(10):
        case 0:
            return before
        case 1:
            return before + after[chance.randint(1, 9) :]
        case 2:
            return before + chance.choice(SPLINTERS) + after
        case 3:
            return before + chance.choice([*SPLINTERS, after[:1], after[:2]]) * LONG + after
        case 4:
            return before + content[chance.randrange(len(content) or 1) :][: chance.randint(1, 40)] + after
        case 5 | 6 | 7 | 8 if number:
            return content[: number.start()] + chance.choice(NUMBERS) + content[number.end() :]
    return before + chance.randbytes(1) + after[1:]


def mutated_text(text, chance):
    return mutated(text.encode(), chance).decode(errors="replace")


def mutated_values(document, chance):
    """A copy of a JSON document with a value or two removed, replaced, or copied from elsewhere in it."""
    document = copy.deepcopy(document)
    for _ in range(chance.choice([1, 1, 2])):
        slots = list(_slots(document))
        # Coordinates are most of a document, and the least varied.
        holder, key = chance.choices(slots, [6 if isinstance(holder, dict) else 1 for holder, _ in slots])[0]
        other, place = chance.choice(slots)
        if chance.random() < 0.15:
            del holder[key]
        else:
            holder[key] = copy.deepcopy(other[place] if chance.random() < 0.15 else chance.choice(VALUES))
    return document


def _slots(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from _slots(value[key])


def _with_member_mutated(content, chance):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        names = old.namelist()
        [chosen] = chance.choices(names, [len(names) if re.search("sheet1|content", name) else 1 for name in names])
        for name in names:
            new.writestr(name, mutated(old.read(name), chance) if name == chosen else old.read(name))
    return packed.getvalue()


def _with_tag_mutated(content, chance):
    """An entry of the first directory is a tag, a type, a count, and the value or where it lies."""
    order, changed = "<" if content.startswith(b"II") else ">", bytearray(content)
    [start] = struct.unpack_from(f"{order}I", content, 4)
    entry = start + 2 + 12 * chance.randrange(*struct.unpack_from(f"{order}H", content, start))
    _, kind, count, home = struct.unpack_from(f"{order}HHII", content, entry)
    whole = chance.choice([0, 1, 2, 3, 4, 7, 12, 24, 255, 32767, 65535, 2**31 - 1, 2**32 - 1])
    if kind == 12 and chance.random() < 0.7:
        double = chance.choice([0, -1, 1e-300, 1e300, 1e14, 400, float("nan"), float("inf")])
        struct.pack_into(f"{order}d", changed, home + 8 * chance.randrange(count), double)
    elif kind in (3, 4) and count > 2 and chance.random() < 0.7:
        struct.pack_into(f"{order}H", changed, home + 2 * chance.randrange(count), whole % 2**16)
    else:
        at, letter = chance.choice([(0, "H"), (2, "H"), (4, "I"), (8, "H"), (8, "I"), (8, "I")])
        struct.pack_into(order + letter, changed, entry + at, whole % 256 ** struct.calcsize(letter))
    return bytes(changed)
