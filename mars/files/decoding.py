"""From bytes to text, in the encodings in which people save.

Text that is not Unicode is in some *code page*, which has to be guessed. The usual detectors look for a language, and
a few names of vertices are too short for that. But names seldom fall among the everyday characters of a wrong code
page. So each code page is given a *cost*, the negative logarithm of the chance that it would produce these bytes, and
the cheapest wins.
"""

import codecs
import math
import re
from typing import NamedTuple

# UTF-32 comes first, since its mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_LINE_END_WITH_CR = re.compile(r"\r\r?\n?")  # CR, CR LF, or the CR CR LF of a file that was converted twice
_DOS_END_OF_FILE = "\x1a"

_SAMPLE_BYTES = 1 << 20  # the guess looks this far: more would see more names, and take longer
_WORD = re.compile(rb"[A-~\x80-\xff]+")  # a run of letters, and of bytes that may be parts of letters
_RUSSIAN_WORD = re.compile(rb"[\xa8\xc0-\xdf]?[\xb8\xe0-\xff]{2,}")  # in cp1251: perhaps a capital, then small letters
_ODD_IN_WESTERN_WORDS = re.compile(
    rb"""
      [\x81-\x90\x98-\x9f]          # a rare sign, or a byte that cp1252 does not use
    | [\x80-\xff] (?=[\x80-\xff])   # two accented letters in a row
    | [\[-^`{-~]                    # a bracket or the like
    """,
    re.VERBOSE,
)

# A character costs the logarithm of the number of characters that are about as likely as it is.
_LETTER_COST = math.log(30)  # about the size of an alphabet
_RARE_CHARACTER_COST = math.log(1e6)  # a higher cost would make one rare character rule out its code page
_ODD_BYTE_COST = 4  # added in cp1252: a higher cost would favour the Asian code pages


class _EverydayCharacters(NamedTuple):
    pattern: bytes  # matches the two bytes of one of them
    about_how_many: int


_ASIAN_CODE_PAGES = {
    "cp932": _EverydayCharacters(rb"[\x81-\x83\x88-\x98].", 3300),  # Japanese (Shift JIS)
    "cp949": _EverydayCharacters(rb"[\xb0-\xc8][\xa1-\xfe]", 2350),  # Korean
    "gb18030": _EverydayCharacters(rb"[\xb0-\xd7][\xa1-\xfe]", 3755),  # simplified Chinese
    "euc_jp": _EverydayCharacters(rb"[\xa1\xa4\xa5\xb0-\xcf].", 4000),  # Japanese
    "cp950": _EverydayCharacters(rb"[\xa4-\xc6].", 5400),  # traditional Chinese (Big5)
}


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Returns the text, in which every line ends in LF, and the code page if one had to be guessed."""
    encoding = encoding or _evident_encoding(data)
    guessed = None
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; name one such as cp1252, shift_jis or gbk") from None
    except UnicodeError as error:
        if encoding:
            raise ValueError(f"this is not text in {encoding} ({error}); save it as UTF-8") from None
        guessed = _guess_code_page(data)
        text = data.decode(guessed, errors="replace")
    if "\0" in text:
        raise ValueError("this is not text, nor a binary format that can be read; save it as plain text")
    return _with_plain_line_ends(text.removeprefix("\N{BYTE ORDER MARK}")), guessed


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    if 0 in data[:2]:  # in UTF-16, one of the two bytes of an ASCII character is zero
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None


def _with_plain_line_ends(text: str) -> str:
    if "\r" in text:
        text = _without_carriage_returns(text)
    if text.endswith("\n"):
        return text
    return text.rstrip(_DOS_END_OF_FILE) + "\n"


def _without_carriage_returns(text: str) -> str:
    if "\r\r\n" in text:
        return _LINE_END_WITH_CR.sub("\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _guess_code_page(data: bytes) -> str:
    whole_lines, _, _ = data[:_SAMPLE_BYTES].rpartition(b"\n")  # so that no character is cut in two
    words = {word for word in _WORD.findall(whole_lines or data) if not word.isascii()}
    if words and all(map(_RUSSIAN_WORD.fullmatch, words)):
        return "cp1251"
    costs = {"cp1252": sum(map(_western_cost, words))}
    for code_page in _ASIAN_CODE_PAGES:
        try:
            characters = [character for word in words for character in word.decode(code_page)]
            costs[code_page] = sum(_asian_cost(character, code_page) for character in characters)
        except UnicodeError:
            continue
    return min(costs, key=lambda code_page: costs[code_page])


def _western_cost(word: bytes) -> float:
    odd_bytes = _ODD_IN_WESTERN_WORDS.findall(word)
    return len(word) * _LETTER_COST + _ODD_BYTE_COST * len(odd_bytes)


def _asian_cost(character: str, code_page: str) -> float:
    encoded = character.encode(code_page)
    if len(encoded) == 1 and encoded.isascii():
        return _LETTER_COST
    everyday = _ASIAN_CODE_PAGES[code_page]
    if re.fullmatch(everyday.pattern, encoded):
        return math.log(everyday.about_how_many)
    return _RARE_CHARACTER_COST
