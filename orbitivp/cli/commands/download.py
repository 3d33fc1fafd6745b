"""Fetch the MPC's catalogues, or orbits from JPL, for use without the network.

Afterwards any command takes --catalogue comets, or --jpl NAME. Run this again to get the newest
elements; if that fails, the old copy is kept. Without arguments it lists the catalogues that you
have.
"""

from argparse import ArgumentParser, Namespace

from orbitivp.cli.cached import CATALOGUES, age, catalogue_named
from orbitivp.cli.messages import printable, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "catalogues",
        nargs="*",
        type=catalogue_named,
        metavar="CATALOGUE",
        help="comets; nea, the near-Earth asteroids; or mpcorb, all minor planets",
    )
    parser.add_argument(
        "--jpl",
        action="append",
        default=[],
        metavar="NAME",
        help="this body, from JPL's Small-Body Database; may be repeated",
    )


def run(args: Namespace) -> int:
    from orbitivp.errors import OrbitError
    from orbitivp.io import downloads

    wanted = [*map(downloads.catalogue, args.catalogues), *map(downloads.jpl_body, args.jpl)]
    if not wanted:
        for name in CATALOGUES:
            copy = downloads.cached(downloads.catalogue(name))
            state = f"downloaded {age(copy.downloaded)}, in {copy.path}" if copy else None
            print(f"{name}: {state or f'not here yet; get it with: orbitivp download {name}'}")
    status = 0
    for resource in wanted:
        try:
            copy, orbits = downloads.download(resource)
        except OrbitError as error:
            tell("error", error)
            status = 1
        else:
            held = f"{orbits.size:,} orbits" if orbits.shape else orbits.name
            print(printable(f"{resource.title}: {held}, in {copy.path}"))
    return status
