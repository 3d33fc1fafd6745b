"""The encoding of a text that is not in UTF-8."""

import codecs
import re
from contextlib import suppress

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w.-]{1,40})")
# These have the same bytes in the Western, Central European and Turkish code pages, so that one of
# them beside plain letters is safe. Other alphabets show themselves by runs of such bytes.
_SHARED = "áâäçéëíîóôöúüßÁÂÄÇÉËÍÎÓÔÖÚÜ°±µ§©·«»\xa0"
_DOUBTFUL = re.compile(
    rf"[^\x00-\x7f{_SHARED}]|[^\x00-\x7f\xa0]{{3}}|(?<![A-Za-z])[À-ÿ]+(?![A-Za-zÀ-ÿ])"
)


def stated_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark or an XML declaration names, or that zero bytes show."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2], start[1:200:2]
    for zeros, letters, encoding in [(odd, even, "utf-16-le"), (even, odd, "utf-16-be")]:
        if zeros.count(0) > 0.9 * len(zeros) and 0 not in letters:
            return encoding
    # An editor that saves XML as UTF-8 leaves the old declaration in it.
    if (declared := _DECLARED.match(start)) and "\ufffd" in start.decode(errors="replace")[:-1]:
        with suppress(LookupError, UnicodeError):
            name = codecs.lookup(declared[1].decode()).name
            if b"<?xml".decode(name) == "<?xml" and name not in ("utf-8", "ascii"):
                return name
    return None


def decoded_by_line(data: bytes) -> tuple[str, str]:
    """Text whose lines are in UTF-8 or else cp1252, and the first piece that may be garbled."""
    lines, doubtful = [], ""
    for line in data.split(b"\n"):
        try:
            lines.append(line.decode())
            continue
        except UnicodeDecodeError:
            text = line.decode("cp1252", "replace")
        lines.append(line.decode("latin-1") if "\ufffd" in text else text)
        if not doubtful and (found := _DOUBTFUL.search(text)):
            doubtful = text[max(found.start() - 10, 0) : found.end() + 10].strip()
    return "\n".join(lines), doubtful
