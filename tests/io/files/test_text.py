import gzip
import io
import os
import stat
import sys

import pytest

from orbitivp import Orbit, OrbitError, OrbitWarning
from orbitivp.io.files import opening
from orbitivp.io.files.atomic import atomic_path, open_output
from orbitivp.io.files.delimited import read_delimited
from orbitivp.io.formats import fixed_width
from tests.io.samples import COMETS, MINOR_PLANETS, STATES, assert_same, read

SAVINGS = {
    "mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-be"),
    "latin-1": lambda t: t.encode("latin-1"),
    "cr": lambda t: t.replace("\n", "\r").encode(),
    "blank rows": lambda t: t.replace("\n", "\n\n  \n").encode(),
    "title": lambda t: ("My orbits, 2024\n\n" + t).encode(),
    "no last line end": lambda t: t.rstrip().encode(),
    "gzip": lambda t: gzip.compress(t.encode("utf-16")),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("sample", [STATES, MINOR_PLANETS, COMETS], ids=["csv", "mpcorb", "comets"])
def test_untidy_input_gives_the_clean_result(sample, saving):
    assert_same(read(SAVINGS[saving](sample)), read(sample))


@pytest.mark.parametrize("ending", ["\r\n", "\r", "\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_text_does_not_depend_on_where_blocks_end(monkeypatch, ending, encoding):
    lines = "één\n\ntwee\nΩ\n" * 3
    monkeypatch.setattr(opening, "_HEAD", 4)
    for size in range(1, 12):
        monkeypatch.setattr(opening, "_BLOCK", size)
        data = io.BytesIO(lines.replace("\n", ending).encode(encoding))
        assert opening.read_text(data).text == lines


def test_paths_open_files_and_standard_input(tmp_path, monkeypatch):
    path = tmp_path / "no telling ending"
    path.write_bytes(STATES.encode("latin-1"))
    assert_same(Orbit.read(path), read(STATES))
    with path.open(encoding="utf-8") as file:
        assert_same(Orbit.read(file), read(STATES))
        assert not file.closed
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(STATES.encode()))))
    assert_same(Orbit.read("-"), read(STATES))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "is empty"),
        (b"x" * 100_001 + b"\n", "line longer than the limit"),
        (b"x" * 500_000, "line longer than the limit"),
        (b"\x89PNG\0\0\0\1" * 9, "is not text"),
        (b"PK\x03\x04", "zip archive"),
        (gzip.compress(STATES.encode(), mtime=0)[:-20], "cut short"),
        (b"Dear colleague,\nhere it is.\n", "in no known format"),
        (b"[" * 100_000, "not valid JSON"),
        (b"SIMPLE  = nonsense", "is not fits"),
        (b'<!DOCTYPE x [<!ENTITY a "b">]><VOTABLE/>', "not followed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_orbit_file_is_refused(data, message):
    with pytest.raises(OrbitError, match=message):
        read(data)


def test_bad_sources(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        Orbit.read(tmp_path / "absent")
    for source, message in [(tmp_path, "can't read"), (3, "expected a path"), (STATES, "StringIO")]:
        with pytest.raises(OrbitError, match=message):
            Orbit.read(source)
    with pytest.raises(OrbitError, match="choose a format"):
        read(STATES, "xls")


def test_too_much_is_refused_before_it_is_parsed(monkeypatch, tmp_path):
    monkeypatch.setattr(opening, "MAX_SIZE", 20_000_000)
    monkeypatch.setattr(opening, "MAX_LINES", 3_000_000)
    part = gzip.compress(b"1234567\n" * 1_400_000, 1)
    for data in (part * 2, gzip.compress(b"1234567\n" * 2_800_000, 1), b"\r" * 3_000_001):
        with pytest.raises(OrbitError, match="larger than the limit"):
            read(data)
    with (tmp_path / "large").open("wb") as file:
        file.truncate(20_000_001)
    with pytest.raises(OrbitError, match="larger than the limit"):
        Orbit.read(tmp_path / "large")


def test_many_bad_rows_make_one_short_warning():
    with pytest.warns(OrbitWarning, match="1,000 bad rows.*line 3: .* and 975 more") as caught:
        assert len(read(MINOR_PLANETS + "nonsense\n" * 1000)) == 2
    assert len(caught) == 1


def test_a_catalogue_of_little_but_bad_rows_is_given_up(monkeypatch):
    monkeypatch.setattr(fixed_width, "_MOST_FAULTS", 10)
    with pytest.raises(OrbitError, match="20 bad rows"):
        read(MINOR_PLANETS + "nonsense\n" * 20)


def test_quotes_and_ragged_rows():
    lines = 'a;b\n"x;""y""";1,5\n"two\nlines";2\n"stray;3\n# remark\na;b\n1;2;3\nlast;4;;\n'
    table = read_delimited("t", lines, lambda cells: "a" in cells)
    assert table.cells(0) == ['x;"y"', "two\nlines", "last"]
    assert table.decimals(table.index("B")) == ["1.5", "2", "4"]
    assert (table.lines, list(table.faults)) == ([2, 3, 9], [5, 8])


def test_a_comma_that_may_mark_thousands_is_refused():
    table = read_delimited("t", "a;b\n1,234;0.5\n", lambda cells: True)
    with pytest.raises(OrbitError, match=r"line 2.*decimals or thousands"):
        table.decimals(0)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out"
    path.write_text("old")
    with pytest.raises(FileExistsError, match="overwrite"), open_output(path):
        pass
    with pytest.raises(KeyboardInterrupt), open_output(path, overwrite=True) as file:  # noqa: PT012
        file.write(b"new")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path):
    path = tmp_path / "out"
    with pytest.raises(OrbitError, match="exists"), atomic_path(path):
        path.write_text("theirs")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "theirs")


@pytest.mark.skipif(os.name != "posix", reason="permissions and links")
def test_permissions_and_links_are_as_for_an_ordinary_write(tmp_path):
    ordinary, path, link = (tmp_path / name for name in ("ordinary", "out.csv", "link.csv"))
    ordinary.touch()
    read(STATES).write(path)
    assert path.stat().st_mode == ordinary.stat().st_mode
    path.chmod(0o640)
    link.symlink_to(path)
    read(STATES)[0].write(link, overwrite=True)
    assert link.is_symlink()
    assert (stat.S_IMODE(path.stat().st_mode), len(Orbit.read(path))) == (0o640, 1)


def test_targets(tmp_path):
    orbit = read(STATES)
    for target, message in [
        (tmp_path / "absent" / "a.csv", "no folder"),
        (tmp_path / "a.txt", "can't tell the format"),
    ]:
        with pytest.raises(OrbitError, match=message):
            orbit.write(target)
    with pytest.raises(OrbitError, match="is a folder"):
        orbit.write(tmp_path, "csv", overwrite=True)
    with pytest.raises(OrbitError, match="binary"):
        orbit.write(io.StringIO(), "fits")
    orbit.write(tmp_path / "a.FITS.gz")
    assert gzip.decompress((tmp_path / "a.FITS.gz").read_bytes()).startswith(b"SIMPLE")
    assert_same(Orbit.read(tmp_path / "a.FITS.gz"), orbit)
