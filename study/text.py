"""The one place that reads and decodes text: byte-order marks, UTF-16, code pages, line ends."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from solver.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What spreadsheets in western Europe and the Americas save as CSV, CSV (Mac) and CSV (DOS).
_CODE_PAGES = ("windows-1252", "macintosh", "cp850")
_COMMON = frozenset("àâäáãçéèêëìíîïñòóôöõùúûüßœÀÉÈÇÑ°º²µ×–—’“”«»€\xa0")
_SAMPLE = 65_536
_CONTROL = re.compile("[\0-\x08\x0e-\x1f]")
_STRAY = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class DecodedText:
    text: str  # lines end in "\n" alone
    encoding: str
    guessed: bool = False  # a file cannot say which code page it is in

    @property
    def note(self) -> str:
        """What to tell the user about a guessed encoding; empty when nothing was guessed."""
        if not self.guessed:
            return ""
        return f"Not UTF-8, so read as {self.encoding}. If accents look wrong, save it as UTF-8."


def check_file(path: Path, limit: int) -> None:
    """Refuses what is missing, not an ordinary file, empty, or larger than `limit` bytes."""
    try:
        if path.is_file():
            size = path.stat().st_size
            path.open("rb").close()
            problem = "" if size else "is empty"
            if size > limit:
                problem = f"is larger than the limit of {limit / 1e6:,.0f} MB; use an extract"
        elif path.exists():
            problem = "is a folder, not a file" if path.is_dir() else "is not an ordinary file"
        else:
            problem = "there is no such file; check the name and the folder"
    except (OSError, ValueError) as fault:
        problem = f"cannot be read: {getattr(fault, 'strerror', None) or fault}"
    if problem:
        raise InputError(problem, file=str(path))


def read_bytes(path: Path, limit: int) -> bytes:
    """A file of at most `limit` bytes. Raises `InputError`."""
    check_file(path, limit)
    try:
        return path.read_bytes()
    except OSError as fault:
        raise InputError(f"cannot be read: {fault.strerror}", file=str(path)) from None


def read_text(path: Path, limit: int, encoding: str | None = None) -> DecodedText:
    """The text of a file of at most `limit` bytes. Raises `InputError`."""
    try:
        return decode(read_bytes(path, limit), encoding)
    except InputError as fault:
        raise fault.in_file(path) from None


def decode(raw: bytes, encoding: str | None = None) -> DecodedText:
    """Decodes by the file's own mark, else by `encoding`, else by what the bytes allow."""
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_utf16(raw[:_SAMPLE])
    guessed = False
    try:
        text = raw.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"'{chosen}' is not known; try windows-1252", ("encoding",)) from None
    except ValueError:
        if chosen:
            raise InputError(f"is not valid {chosen} text; save it again as UTF-8") from None
        chosen, guessed = _likeliest_code_page(raw), True
        text = raw.decode(chosen, errors="replace")
        if mended := _mended_utf8(raw):
            chosen, text = "utf-8 mixed with windows-1252", mended
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        if len(_CONTROL.findall(text[:_SAMPLE])) > min(len(text), _SAMPLE) / 100 + 1:
            raise InputError("is not a text file")
        text = text.replace("\0", "")  # fixed-width exports pad with them
    return DecodedText(text.replace("\r\n", "\n").replace("\r", "\n"), chosen or "utf-8", guessed)


def _unmarked_utf16(sample: bytes) -> str | None:
    """Latin text in UTF-16 has a zero in every other byte."""
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 4 or min(even, odd) > len(sample) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _mended_utf8(raw: bytes) -> str:
    """UTF-8 into which a Windows program has added a few letters; empty if it is not that."""
    text = raw.decode("utf-8", errors="surrogateescape")
    strays = len(text) - len(text.encode("utf-8", errors="ignore").decode())
    if len(text) - len(text.encode("ascii", errors="ignore")) < 2 * strays:
        return ""
    return _STRAY.sub(lambda s: bytes([ord(s[0]) & 255]).decode("cp1252", errors="replace"), text)


def _likeliest_code_page(raw: bytes) -> str:
    high = raw.translate(None, bytes(range(128)))[:_SAMPLE]

    def familiar(name: str) -> int:
        return sum(letter in _COMMON for letter in high.decode(name, errors="replace"))

    # Windows is by far the commonest, so another page must fit clearly better.
    return max(_CODE_PAGES, key=lambda name: familiar(name) * (2 if name == _CODE_PAGES[0] else 1))
