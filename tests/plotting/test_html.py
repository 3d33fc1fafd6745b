from xml.etree import ElementTree

import astropy.units as u
import numpy as np

from orbitivp import examples
from orbitivp.orbit.value import evolve, raw

MARKUP = '<img src="x"> & $x$'


def parsed(html):
    table = ElementTree.fromstring(html)
    assert {node.tag for node in table.iter()} <= {
        "table",
        "caption",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
    }
    assert "$" not in html
    return table.find("caption").text, [[cell.text for cell in row] for row in table.iter("tr")]


def test_one_orbit_lists_its_elements():
    caption, rows = parsed(examples.ison_mpc().replace(name=MARKUP)._repr_html_())
    assert caption == f"{MARKUP}: osculating elements, heliocentric, J2000 ecliptic"
    assert ["epoch", "2012-09-30 00:00 TT"] in rows
    assert ["q", "0.0125206 au"] in rows


def test_a_covariance_adds_errors():
    orbit = examples.apophis().replace(covariance=np.eye(6) * 1e-16)
    rows = {name: error for name, _, error in parsed(orbit._repr_html_())[1]}
    assert rows["q"] == f"{orbit.sigma['r_p'].value:.2g} au"


def test_an_array_shows_its_ends():
    orbits = examples.ison_mpc().replace(name=MARKUP).propagate(np.arange(60).reshape(3, 20) * u.d)
    caption, rows = parsed(orbits._repr_html_())
    assert caption.startswith("60 orbits of shape (3, 20)")
    assert len(rows) == 12
    assert (rows[-1][0], rows[-1][1][:10]) == (MARKUP, "2012-11-28")
    assert len(parsed(orbits[:0]._repr_html_())[1]) == 1


def test_a_lost_body_is_said_to_be_so():
    ison = examples.ison()
    caption, rows = parsed(evolve(ison, state=raw(ison).state * np.nan)._repr_html_())
    assert "(invalid)" in caption
    assert ["periapsis_time", "--"] in rows
