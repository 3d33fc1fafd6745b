"""The Minor Planet Center's packed numbers, designations and dates."""

import re
import string

DIGITS = string.digits + string.ascii_uppercase + string.ascii_lowercase
_LETTERS = string.ascii_uppercase.replace("I", "")
_PLANETS = {"J": "Jupiter", "S": "Saturn", "U": "Uranus", "N": "Neptune", "M": "Mars"}
_TILDE = 620000  # the first number that is written as ~ and four digits in base 62
_COUNT = r"[0-9A-Za-z]\d"


def unpack(packed: str) -> str | None:
    """The readable form of a packed number or provisional designation, or None if it is neither.

    A whole 12-column field serves too, and then a number goes before a provisional designation.

    >>> [unpack(text) for text in ("j4767", "K12H13N", "    CK12S010", "0073P      b", "P10kefK")]
    ['454767', '2012 HN13', 'C/2012 S1', '73P-B', None]
    """
    text = packed.strip()
    if found := re.fullmatch(r"(\d{4})([PDI])(?: *([a-z]{1,2})|\S{6}([0-9A-Za-z]))?", text):
        fragment = found[3] or (found[4] if (found[4] or "").islower() else "")
        return f"{int(found[1])}{found[2]}" + (f"-{fragment.upper()}" if fragment else "")
    if found := re.fullmatch(r"([JSUNM])(\d{3})S(?:\S{7})?", text):
        return f"{_PLANETS[found[1]]} {int(found[2])}"
    if len(text) in (5, 12):
        if re.fullmatch(r"[0-9A-Za-z]\d{4}", text[:5]):
            return str(_base62(text[0]) * 10000 + int(text[1:5]))
        if re.fullmatch(r"~[0-9A-Za-z]{4}", text[:5]):
            return str(_TILDE + _base62(text[1:5]))
    if len(text) in (8, 9) and text[0] in "CPDXAIS":
        body = _provisional(text[1:])
        if body and text[0] == "S":
            body = re.sub(r"(?<=[A-Z])(?=\d)", " ", body)
        return body and f"{text[0]}/{re.sub('^A(?=[0-9])', '1', body)}"
    # Without a comet's prefix, a year before 1800 shows an observer's own name, such as A11Bc3d.
    return None if re.match(r"[-./0-9A-H]", text) else _provisional(text)


def pack(designation: str) -> str | None:
    """The inverse of `unpack`. A numbered comet's fragment fills all 12 columns."""
    text = designation.strip()
    if re.fullmatch("[0-9]{1,8}", text):
        number = int(text)
        if 0 < number < _TILDE:
            return f"{DIGITS[number // 10000]}{number % 10000:04d}"
        return "~" + _to_base62(number - _TILDE) if 0 <= number - _TILDE < 62**4 else None
    if found := re.fullmatch(r"(\d{1,4})([PDI])(?:-([A-Z]{1,2}))?", text):
        return f"{int(found[1]):04d}{found[2]}{(found[3] or '').lower():>7}".rstrip()
    if found := re.fullmatch(r"(\d{4}) (P-L|T-[123])", text):
        return f"{found[2].replace('-', '')}S{found[1]}"
    found = re.fullmatch(
        r"(?:([CPDXAI])/)?(A\d{3}|-?\d{1,4}) ([A-Y])([A-HJ-Z]?)(\d*)(?:-([A-Z]{1,2}))?", text
    )
    if not found or not (found[4] or found[5]):
        return None
    kind, _, half, letter, _, fragment = found.groups("")
    year, count = int(found[2].replace("A", "1")), int(found[5] or 0)
    if letter and 620 <= count < 620 + 62**4 // 25 and 2000 <= year < 2062:
        order = (count - 620) * 25 + _LETTERS.index(letter)
        return f"{kind}_{DIGITS[year - 2000]}{half}{_to_base62(order)}"
    if count >= 620 or not -300 < year < 2200 or (letter and fragment):
        return None
    century = DIGITS[year // 100] if year >= 0 else "/.-"[-year // 100]
    within = year % 100 if year >= 0 else 99 - -year % 100
    last = letter or fragment.lower() or "0"
    return f"{kind}{century}{within:02d}{half}{DIGITS[count // 10]}{count % 10}{last}"


def unpack_date(packed: str) -> tuple[int, int, int] | None:
    """The year, month and day of a date such as K194R, or None if it is not one."""
    if not re.fullmatch(r"[A-Z]\d\d[1-9A-C][1-9A-V]", packed):
        return None
    return _base62(packed[0]) * 100 + int(packed[1:3]), _base62(packed[3]), _base62(packed[4])


def pack_date(year: int, month: int, day: int) -> str:
    """The inverse of `unpack_date`, for the years 1000 to 3599."""
    return f"{DIGITS[year // 100]}{year % 100:02d}{DIGITS[month]}{DIGITS[day]}"


def _provisional(text: str) -> str | None:
    if found := re.fullmatch(r"(PL|T[123])S(\d{4})", text):
        return f"{found[2]} {'-'.join(found[1])}"
    if found := re.fullmatch(r"_([0-9A-Za-z])([A-Y])([0-9A-Za-z]{4})", text):
        count, letter = divmod(_base62(found[3]), 25)
        return f"{2000 + _base62(found[1])} {found[2]}{_LETTERS[letter]}{count + 620}"
    found = re.fullmatch(rf"([-./0-9A-L])(\d\d)([A-Y])({_COUNT})([0A-Z]|[a-z]{{1,2}})", text)
    if not found:
        return None
    century, within, half, cycle, last = found.groups()
    if century in "/.-":
        year = int(within) - 99 - 100 * "/.-".index(century)
    else:
        year = _base62(century) * 100 + int(within)
    count = _base62(cycle[0]) * 10 + int(cycle[1])
    if not last.isupper():  # a comet, or its fragment
        return f"{year} {half}{count}" + (f"-{last.upper()}" if last != "0" else "")
    if year < 1800:
        return None
    return f"{f'A{year - 1000}' if year < 1925 else year} {half}{last}{count or ''}"


def _base62(text: str) -> int:
    return sum(DIGITS.index(digit) * 62**place for place, digit in enumerate(text[::-1]))


def _to_base62(number: int) -> str:
    return "".join(DIGITS[number // 62**place % 62] for place in (3, 2, 1, 0))
