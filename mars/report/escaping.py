"""Keeps names text, whatever they hold."""

import re
import unicodedata
from typing import Any

from mars.files.guard import guarded

_TEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*`"},  # these would join the command or the letter before them
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
    "−": "$-$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "≥": r"$\geq$",
    "↓": r"$\downarrow$",
    "∞": r"$\infty$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0307\u0308\u030a\u030c\u0327", "`'^~.\"rvc", strict=True))
_SYMBOLS = {f"f_{name}": rf"$f_\mathrm{{{name}}}$" for name in ("prev", "best", "avg")}
_SYMBOLS |= {"T_c": "$T_c$", "|V|": "$|V|$", "|E|": "$|E|$", "E/N^1.5": "$E/N^{1.5}$"}
_PIECES = re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, _SYMBOLS))})(?!\w)|.", re.DOTALL)


def tex(text: str) -> str:
    """For pdflatex with no font package. A character that it cannot set becomes its code point."""

    def piece(found: re.Match[str]) -> str:
        mark = found[0]
        if mark == "-":
            before, after = text[found.start() - 1 : found.start()], text[found.end() : found.end() + 1]
            return "$-$" if after.isdigit() and not before.isalnum() else "-{}" if after == "-" else "-"
        if known := _SYMBOLS.get(mark) or _TEX.get(mark):
            return known
        if mark.isascii():
            return mark if mark.isprintable() else " "
        letter, *accents = list(unicodedata.normalize("NFD", mark))
        if letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
            return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
        return f"{{[}}U+{ord(mark):04X}{{]}}"

    return _PIECES.sub(piece, text)


def markdown(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    # An underscore inside a word and a bracket that starts no link mean nothing, and read better bare.
    text = re.sub(r"[\\`*|~$]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[:])|^[#+]", r"\\\g<0>", text)
    return text.replace("\r", " ").replace("\n", "<br>")


def spreadsheet(cell: Any) -> Any:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    if not isinstance(cell, str):
        return cell
    return re.sub(r"\r(?!\n)", "\n", guarded(cell))  # Python 3.11 leaves a lone CR unquoted, where it ends the row


def plotted(text: str) -> str:
    """Matplotlib reads $…$ as mathematics, and leaves labels that start with _ out of legends."""
    return re.sub("^_", " _", text.replace("$", r"\$"))
