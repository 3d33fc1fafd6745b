"""NBody's options on the command line."""

from argparse import ArgumentParser

import pytest

from orbitivp import NBody
from orbitivp.cli import methods
from orbitivp.cli.messages import UsageError


def chosen(line):
    parser = ArgumentParser()
    methods.add_arguments(parser)
    return methods.read(parser.parse_args(line.split()))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("", NBody(asteroids=True)),
        ("--asteroids", NBody(asteroids=True)),
        ("--without asteroids", NBody(asteroids=False)),
        ("--without planets", NBody(asteroids=False, planets=False)),
        ("--without planets --asteroids", NBody(asteroids=True, planets=False)),
        ("--tolerance 1e-10", NBody(asteroids=True, tolerance=1e-10)),
    ],
)
def test_the_flags_make_the_method(line, expected):
    assert chosen(line) == expected


def test_contradictory_flags_are_refused():
    with pytest.raises(UsageError, match="--asteroids contradicts --without asteroids"):
        chosen("--asteroids --without asteroids")
