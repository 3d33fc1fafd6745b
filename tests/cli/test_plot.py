"""The kinds of the plot command."""

import pytest

from tests.cli.running import refusal, run
from tests.plotting.making import body_at, image_at

PLOT = "plot body.ecsv -o picture.svg --method kepler"
SPAN = "--start 2021-03-04 --stop 2d"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    body_at(10, 20).replace(magnitudes={"M1": 8.0, "K1": 10.0}).write("body.ecsv")
    image_at(10, 20).writeto("image.fits")
    return tmp_path


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        (f"--kind chart {SPAN} --width 3deg --faintest 7", "Mar 5"),
        ("--image image.fits --span 2h", "06:00"),
        pytest.param("--kind dust --at 0d --in-plane", "million km", marks=pytest.mark.compiled),
        ("--kind altitude --at 2021-03-04 --site 568 --timezone Asia/Tokyo", "Asia/Tokyo"),
        (f"--kind season {SPAN} --site 568 --altitude 20 --twilight civil", "above 20°"),
        (f"--kind light-curve {SPAN}", "predicted magnitude"),
        (f"--kind history {SPAN} --within 0.1au", "eccentricity"),
    ],
)
def test_each_kind(folder, options, shown):
    result = run(f"{PLOT} {options}")
    assert result.status == 0, result.err
    assert shown in (folder / "picture.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--dust", "--dust needs --kind chart or image"),
        ("--faintest 0", "--faintest needs --kind chart"),
        ("--kind image", "needs --image"),
        ("--kind chart", "give --at"),
        (f"--kind chart --at 0d {SPAN}", "either"),
        (f"--kind season {SPAN}", "on the ground"),
        ("--kind history", "give --stop"),
        ("--kind chart --at 0d -o chart.html", ".png, .pdf, .svg;"),
    ],
)
def test_refusals(options, cause):
    assert cause in refusal(f"{PLOT} {options}")
