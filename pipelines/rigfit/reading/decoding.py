"""Any text file to UTF-8 with LF line ends, keeping every line's number."""

import codecs
import re
import unicodedata

from rigfit.problems import Problem
from rigfit.reading.code_pages import guess_code_page
from rigfit.reading.limits import MAX_LINE_BYTES, MIB, Unreadable
from rigfit.reading.tables import FileReading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_PAGES = ["cp932", "gbk", "cp949", "big5", "cp1253", "cp1254", "cp1257"]
_CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
_LOOKALIKES = (("\xa0", " "), ("\u202f", " "), ("\u2009", " "), ("−", "-"), ("\ufeff", ""), ("\u200b", ""))
# What is left of a degree sign that went through the wrong code page.
_GARBLED_DEGREES = ("Â°", "В°", "ï¿½", "\ufffd", "›")
_GARBLED_DEGREE = re.compile(rf"(?:{'|'.join(_GARBLED_DEGREES)})(?=[CF]\b)")
_NULS_IN_NUMBER = re.compile(rb"\0(?<=[0-9.]\0)\0*+(?=[0-9.])")
_MARKUP = re.compile(rb"\s*<(?:\?xml|!doctype|html|table)|%PDF-|\{\\rtf", re.IGNORECASE)
_FIX = 'in rigfit.toml, under [reading], write for example encoding = "cp1251"'


def decode(data: bytes, stated: str | None, report: FileReading) -> bytes:
    """The file's text. Its encoding goes into the report."""
    encoding = _wide_encoding(data) or (None if data.startswith(codecs.BOM_UTF8) else stated)
    if encoding is None or not encoding.lower().startswith(("utf-16", "utf-32", "utf_16", "utf_32")):
        _refuse_other_formats(data[:4096])
    if encoding is None and data.isascii():
        report.encoding = "utf-8"
    elif encoding is None:
        end = _end_of_letters(data)
        report.encoding = _narrow_encoding(letters := data[:end], report)
        if (text := _transcode(letters, report.encoding, report, strict=False)) != letters:
            data = b"".join((text, memoryview(data)[end:]))
    else:
        report.encoding = encoding
        data = _transcode(data, encoding, report, strict=True)
    if b"\0" in data:
        # A write that was cut off must not join two halves into one number.
        data = _NULS_IN_NUMBER.sub("\ufffd".encode(), data).replace(b"\0", b"")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.replace(b"\x1a", b"")
    _refuse_long_lines(data)
    return data


def tidy(text: str) -> str:
    """One spelling for characters that look alike."""
    for odd, plain in _LOOKALIKES:
        text = text.replace(odd, plain)
    if any(garbled in text for garbled in _GARBLED_DEGREES):
        text = _GARBLED_DEGREE.sub("°", text)
    return unicodedata.normalize("NFC", text)


def _end_of_letters(data: bytes) -> int:
    """A line end after which all is ASCII. Often only the header needs decoding."""
    end = len(data)
    for step in (MIB, 4096, 256):
        while end > step and data[end - step : end].isascii():
            end -= step
    return data.find(b"\n", end) + 1 or len(data)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2048].rstrip(b"\0")
    if b"\0" not in head:
        return None
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_other_formats(head: bytes) -> None:
    if len(head) - len(head.translate(None, _CONTROLS)) > 2 + len(head) / 25 or _MARKUP.match(head):
        raise Unreadable(
            "not_a_table",
            "The file is not a table in plain text, whatever its name says. Export it as CSV or .xlsx.",
        )


def _narrow_encoding(data: bytes, report: FileReading) -> str:
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    wrong = right = 0
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    for start in range(0, len(data), MIB):
        text = decoder.decode(data[start : start + MIB], final=start + MIB >= len(data))
        wrong += (faults := text.count("\ufffd") - data.count("\ufffd".encode(), start, start + MIB))
        right += len(text) - len(text.encode("ascii", "ignore")) - faults
    if wrong <= 0 or right >= 2 * wrong:
        return "utf-8"
    if page := guess_code_page(data):
        return page
    import charset_normalizer

    lines = b"\n".join(line for line in data[:MIB].splitlines() if not line.isascii())
    # Lone odd bytes are symbols; a code page of two bytes a letter would swallow the letter after each.
    has_words = re.search(rb"[\x80-\xff].?[\x80-\xff]", lines)
    best = (
        charset_normalizer.from_bytes(lines[:20_000], cp_isolation=_OTHER_PAGES).best() if has_words else None
    )
    page = "utf-8" if right >= wrong and not best else best.encoding if best else "cp1252"
    message = f"The file's encoding is unclear; it was read as {page}. If names look garbled, {_FIX}."
    report.problems.append(Problem("unclear_encoding", message, severity="warning"))
    return page


def _transcode(data: bytes, encoding: str, report: FileReading, *, strict: bool) -> bytes:
    try:
        "".encode(encoding)
        decoder = codecs.getincrementaldecoder(encoding)("strict" if strict else "surrogateescape")
    except (LookupError, ValueError) as error:
        raise Unreadable("bad_settings", f"There is no encoding called {encoding!r}; {_FIX}.") from error
    parts: list[bytes] = []
    for start in range(0, len(data), 8 * MIB):
        try:
            text = decoder.decode(data[start : start + 8 * MIB], final=start + 8 * MIB >= len(data))
        except UnicodeError as error:
            message = f"The file is not valid {encoding} text. Save it again as UTF-8, or {_FIX}."
            raise Unreadable("bad_encoding", message) from error
        try:
            parts.append(tidy(text).encode())
        except UnicodeEncodeError:
            line = 1 + sum(part.count(b"\n") for part in parts)
            parts.append(tidy(_mend_stray_bytes(text, line, report)).encode(errors="replace"))
    return b"".join(parts)


def _mend_stray_bytes(text: str, first_line: int, report: FileReading) -> str:
    stray = re.compile("[\udc80-\udcff]")
    if found := stray.search(text):
        message = f"This line is not {report.encoding} like the rest; its odd letters were read as cp1252."
        line = first_line + text.count("\n", 0, found.start())
        report.problems.append(Problem("unclear_encoding", message, line, severity="warning"))
    return stray.sub(lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _refuse_long_lines(data: bytes) -> None:
    start = 0
    while len(data) - start > MAX_LINE_BYTES:
        end = data.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            message = (
                "The line is longer than 1 MiB, so this is no table. Export it with one row on each line."
            )
            raise Unreadable("line_too_long", message, data.count(b"\n", 0, start) + 1)
        start = end + 1
