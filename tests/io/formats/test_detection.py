"""A user's own table must not be taken for a published format."""

import pytest

from orbitivp.io.formats.detection import text_format


@pytest.mark.parametrize(
    ("head", "format"),
    [
        ('[{"name": "A", "arg_per": 10, "central body": "Sun"}]', "json"),
        (
            "Name |Tp     |q   |Om  |om  |i   |e   |\nA    |2460000|1   |2   |3   |4   |0.5 |\n",
            "csv",
        ),
        ("FORMAT a e inc\nKEP 2.5E+00 1.0E-01 5\nKEP 2.6E+00 1.0E-01 5\n", "csv"),
        ("pdes,prefix,year,q,e,i,om,w,equinox\n1P,P,1986.1,0.5,0.9,162,58,111,2000\n", "csv"),
        ("name,e,q,i,om,w,a,ma,tp,epoch,equinox\nA,0.5,1,2,3,4,2,5,6,2030,2000\n", "csv"),
    ],
)
def test_look_alikes(head, format):
    assert text_format(head) == format
