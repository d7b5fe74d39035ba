"""Bytes to text, in whatever encoding they were saved."""

import codecs
import contextlib
import json
import re
from collections import Counter

from siteshade.errors import ProblemError
from siteshade.text import quoted

# A few place names are too little for a statistical guess, but enough to see which alphabet they fit.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâçéèêëîïôùûüœ", "áéíñóúü", "àáâãçéêíóôõúü", "àèéìòù", "åäöæøéü", "áðéíóúýþæö"),
    "cp1250": ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıİöşüâ",),
    "cp1257": ("āčēģīķļņšūž", "ąčęėįšųūž"),
    "cp850": ("äöüßé", "àâçéèêëîïôùûü", "áéíñóúü"),
    "mac_roman": ("äöüßé", "àâçéèêëîïôùûüœ", "áéíñóúü"),
}
_SIGNS = "°²³€£§«»–—‘’“”„…×±\xa0"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5"]


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a notice if its code page had to be guessed."""
    marked = json.detect_encoding(content)
    notices: list[str] = []
    encoding = encoding or _declared_encoding(content)
    if encoding is None or content.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding, notices = _guess_encoding(content) if marked == "utf-8" else (marked, [])
    try:
        return content.decode(encoding, "replace" if notices else "strict").lstrip("\ufeff"), notices
    except UnicodeError:
        raise ProblemError(f"It is not text in {quoted(encoding)}. Set --encoding, or save it as UTF-8.") from None
    except (LookupError, ValueError):
        raise ProblemError(f"Unknown encoding {quoted(encoding)}. Set --encoding to one such as cp1252.") from None


def _declared_encoding(content: bytes) -> str | None:
    """The one that an XML file names, unless its bytes belie that."""
    if found := re.match(rb"""\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)""", content[:200]):
        with contextlib.suppress(LookupError, ValueError):
            if "<?xml" in content.decode(declared := found[1].decode())[:200]:
                return declared
    return None


def _guess_encoding(content: bytes) -> tuple[str, list[str]]:
    """UTF-8 if it can be. Otherwise the likeliest code page, with a notice that shows a word in it."""
    if _reads(content, "utf-8"):
        return "utf-8", []
    text = content.decode("utf-8", "replace")
    if len(re.findall(r"[^\0-\x7f\ufffd]", text)) >= 2 * text.count("\ufffd"):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        return "utf-8", [f"It is UTF-8 with stray bytes, the first in line {line}. They show as \ufffd."]
    words = [word for word in re.findall(rb"[@-{}~\x80-\xff]+", content) if not word.isascii()]
    sample = b" ".join(words[:2000])
    encoding = _other_script(content, sample) or _latin_code_page(content, sample)
    shown = quoted(max(words[:20], key=len).decode(encoding, errors="replace"))
    return encoding, [f"It is not UTF-8, and was read as {encoding}. If {shown} is misspelt, set --encoding."]


def _reads(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _other_script(content: bytes, sample: bytes) -> str | None:
    if len(re.findall(rb"[\x80-\xff]", sample)) < 1.5 * len(re.findall(rb"[A-Za-z]", sample)) + 3:
        return None
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best and _reads(content, best.encoding) else None


def _latin_code_page(content: bytes, sample: bytes) -> str:
    def fit(encoding: str) -> int:
        letters = Counter(sample.decode(encoding))
        return max(sum(letters[letter] for letter in {*own, *own.upper(), *_SIGNS}) for own in _ALPHABETS[encoding])

    return max((encoding for encoding in _ALPHABETS if _reads(content, encoding)), key=fit)
