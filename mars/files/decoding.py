"""From bytes to text, in the encodings in which people save."""

import codecs
import math
import re

_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
# Each code page's everyday characters, as bytes, and about how many those are. A few labels are too short for the
# usual detectors, which look for a language; but they seldom fall among the everyday characters of a wrong code page.
_EVERYDAY = {
    "cp932": (rb"[\x81-\x83\x88-\x98].", 3300),
    "cp949": (rb"[\xb0-\xc8][\xa1-\xfe]", 2350),
    "gb18030": (rb"[\xb0-\xd7][\xa1-\xfe]", 3755),
    "euc_jp": (rb"[\xa1\xa4\xa5\xb0-\xcf].", 4000),
    "cp950": (rb"[\xa4-\xc6].", 5400),
}


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, with every line ending in LF, and the code page if that was a guess."""
    guess, encoding = None, encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; name one such as cp1252, shift_jis or gbk") from None
    except UnicodeError as error:
        if encoding:
            raise ValueError(f"this is not text in {encoding} ({error}); save it as UTF-8") from None
        text = data.decode(guess := _code_page(data), errors="replace")
    if "\0" in text:
        raise ValueError("this is not text, nor a binary format that can be read; save it as plain text")
    if "\r" in text:
        text = re.sub(r"\r\r?\n?", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.removeprefix("\ufeff")
    return text if text.endswith("\n") else text.rstrip("\x1a") + "\n", guess


def _code_page(data: bytes) -> str:
    words = {
        word
        for word in re.findall(rb"[A-~\x80-\xff]+", data[: 1 << 20].rpartition(b"\n")[0] or data)
        if not word.isascii()
    }
    if all(re.fullmatch(rb"[\xa8\xc0-\xdf]?[\xb8\xe0-\xff]{2,}", word) for word in words) and words:
        return "cp1251"
    # An accented letter stands among plain ones; a dash, a blank or a sign may stand alone.
    scores = {"cp1252": sum(_western(word) for word in words)}
    for name, (pattern, count) in _EVERYDAY.items():
        try:
            letters = [letter.encode(name) for word in words for letter in word.decode(name)]
        except UnicodeError:
            continue
        sizes = (30 if len(b) == 1 and b.isascii() else count if re.fullmatch(pattern, b) else 1e6 for b in letters)
        scores[name] = sum(map(math.log, sizes))
    return min(scores, key=scores.__getitem__)


def _western(word: bytes) -> float:
    """How unlikely it is, as a logarithm."""
    odd = len(re.findall(rb"[\x81-\x90\x98-\x9f]|[\x80-\xff](?=[\x80-\xff])|[\[-^`{-~]", word))
    return len(word) * math.log(30) + 4 * odd
