"""Exposures from FITS images, headers and WCS objects."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from astropy.io import fits
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.exposures.headers import mid_exposure, site_of
from orbitivp.io.files.paths import as_path, file_error
from orbitivp.sky.fields.exposures import Exposures
from orbitivp.sky.fields.footprints import Footprint
from orbitivp.sky.observers import Observer
from orbitivp.solar_system.timescales import stacked

_MOST_NAMES, _MOST_CAUSES = 10, 20  # in one message
_NO_SITE = "it names no site, so the centre of the Earth is used (pass observer, or --site)"


class Detector(NamedTuple):
    """One image of the sky. A file from a mosaic camera has many."""

    number: int
    hdu: int
    footprint: Footprint
    time: Time
    duration: float
    site: Array | None


def image_exposures(images: Sequence[Any], has_observer: bool, strict: bool) -> Exposures:
    """The exposures of paths, HDUs, headers and WCS objects, numbered in this order.

    An image without a time or a WCS is left out with a warning, or refused if `strict`.
    """
    names = [_name(image) for image in images]
    detectors: list[Detector] = []
    unusable: dict[str, list[str]] = {}
    unclear: dict[str, list[str]] = {}
    for number, (image, name) in enumerate(zip(images, names, strict=True)):
        doubts: list[str] = []
        found, faults = _detectors(image, number, doubts)
        if not has_observer and any(detector.site is None for detector in found):
            doubts.append(_NO_SITE)
        detectors += found
        for told, causes in ((unusable, faults), (unclear, doubts)):
            for cause in dict.fromkeys(causes):
                told.setdefault(cause, []).append(name or f"image {number}")
    if unusable and (strict or not detectors):
        raise OrbitError(f"these images can't be searched. {_listed(unusable)}")
    for kind, lead, told in (
        ("unusable-image", "these images are left out", unusable),
        ("unclear-header", "these images have unclear headers", unclear),
    ):
        if told:
            concerned = dict.fromkeys(name for some in told.values() for name in some)
            warn(kind, f"{lead}. {_listed(told)}", concerned)

    numbers = np.array([detector.number for detector in detectors])
    footprints = [detector.footprint for detector in detectors]
    located = np.flatnonzero([detector.site is not None for detector in detectors])
    sites = np.array([detectors[row].site for row in located])
    labels = {"image": np.array(names)[numbers]} if any(names) else {}
    if len(np.unique(numbers)) < len(numbers):
        labels["hdu"] = np.array([detector.hdu for detector in detectors])
    durations = np.array([detector.duration for detector in detectors])
    ra, dec, radius = np.transpose([(each.ra, each.dec, each.radius) for each in footprints])
    return Exposures(
        numbers,
        stacked([detector.time for detector in detectors]),
        ra,
        dec,
        radius,
        footprints=dict(enumerate(footprints)),
        duration=None if np.isnan(durations).all() else durations,
        sites=[(located, Observer("the sites in the headers", sites))] if len(located) else [],
        labels=labels,
    )


def is_image(value: Any) -> bool:
    """Whether a value is a FITS header, an HDU, a list of those from a file, a WCS or a CCDData."""
    is_wcs = hasattr(value, "all_pix2world") or hasattr(getattr(value, "wcs", 0), "all_pix2world")
    has_header = isinstance(getattr(value, "header", value), fits.Header)
    return is_wcs or has_header or isinstance(value, fits.HDUList)


def footprint_of(wcs: Any, header: Any = None, file: Any = None) -> Footprint:
    """The footprint of a WCS or of a header. The size comes from `header` if the WCS has none."""
    from astropy.wcs import WCS

    if isinstance(wcs, fits.Header):
        header = wcs
    elif not isinstance(wcs, WCS):
        raise OrbitError(f"a wcs must be an astropy WCS or a FITS header; got {type(wcs).__name__}")
    try:
        with quietly():
            if wcs is header:
                # astropy takes a distortion only in two dimensions.
                wcs = WCS(header, file, naxis=2 if "A_ORDER" in header else None)
            if not wcs.has_celestial:
                raise OrbitError("it has no WCS on the sky; solve the image first")
            axes = sorted((wcs.wcs.lng, wcs.wcs.lat))
            size = _size(wcs, header, axes)
            return Footprint(
                wcs.deepcopy() if wcs.naxis == 2 else wcs.sub([k + 1 for k in axes]), size
            )
    except OrbitError:
        raise
    except Exception as error:  # wcslib raises many kinds
        raise OrbitError(f"its WCS can't be used: {str(error).strip().splitlines()[-1]}") from None


def _size(wcs: Any, header: Any, axes: list[int]) -> tuple[int, int]:
    """A compressed image, and a solution from astrometry.net, have keywords of their own."""
    header = {} if header is None else header
    for width, height in (
        [header.get(f"ZNAXIS{k + 1}") for k in axes],
        [dict(enumerate(wcs.pixel_shape or ())).get(k) for k in axes],
        [header.get(f"NAXIS{k + 1}") for k in axes],
        [header.get("IMAGEW"), header.get("IMAGEH")],
    ):
        if width and height:
            return int(width), int(height)
    raise OrbitError("it does not give the image's size (NAXIS1 and NAXIS2, or pixel_shape)")


def _name(image: Any) -> str:
    if isinstance(image, str | os.PathLike):
        return os.fspath(image)
    return (isinstance(image, fits.HDUList) and image.filename()) or ""


def _detectors(image: Any, number: int, doubts: list[str]) -> tuple[list[Detector], list[str]]:
    """What can be searched in an image, and why the rest can't."""
    found: list[Detector] = []
    faults: list[str] = []
    seen = set()
    try:
        with quietly(), _opened(image) as (parts, file):
            for hdu, (wcs, header) in parts.items():
                try:
                    footprint = footprint_of(wcs, header, file)
                    time, duration = mid_exposure(header, doubts)
                except OrbitError as error:
                    faults.append(f"in HDU {hdu} {error}" if len(parts) > 1 else str(error))
                    continue
                # A mask or a map of the noise repeats the WCS of its image.
                if (key := (footprint.outline.tobytes(), time.jd1, time.jd2)) not in seen:
                    seen.add(key)
                    site = site_of(header, doubts)
                    found.append(Detector(number, hdu, footprint, time, duration, site))
    except OrbitError:
        raise
    except (OSError, ValueError, KeyError, IndexError, EOFError, fits.VerifyError) as error:
        if getattr(error, "errno", None):
            raise file_error(error, f"can't read {image}") from None  # type: ignore[arg-type]
        faults.append(f"it is not FITS, or is damaged ({str(error).partition('.')[0]})")
    return found, faults


@contextmanager
def _opened(image: Any) -> Iterator[tuple[dict[int, tuple[Any, Any]], Any]]:
    """For each HDU that may show the sky its WCS or header, and all its keywords; and the file."""
    if isinstance(image, str | os.PathLike):
        with as_path(image).open("rb") as stream, fits.open(stream) as file:
            yield _parts(file), file
    elif isinstance(image, fits.HDUList):
        yield _parts(image), image
    elif hasattr(image, "all_pix2world"):
        yield {0: (image, image.to_header(relax=True))}, None
    elif hasattr(getattr(image, "wcs", None), "all_pix2world"):  # such as a CCDData
        header = fits.Header(image.meta)
        header.extend(image.wcs.to_header(relax=True), unique=True)
        header["NAXIS2"], header["NAXIS1"] = image.data.shape[-2:]
        yield {0: (image.wcs, header)}, None
    elif is_image(image):
        yield {0: (getattr(image, "header", image),) * 2}, None
    else:
        raise OrbitError(
            f"an image must be a path, an HDU, a FITS header or a WCS; got {type(image).__name__}"
        )


def _parts(file: fits.HDUList) -> dict[int, tuple[Any, Any]]:
    """An extension takes the time and the site from the primary header, unless it has its own."""
    images = {k: hdu.header for k, hdu in enumerate(file) if hdu.is_image}
    sky = {k: header for k, header in images.items() if _on_the_sky(header)}
    filled = {k: header for k, header in sky.items() if header.get("NAXIS", 0) >= 2}
    parts = {}
    for k, header in (filled or sky or {0: file[0].header}).items():
        parts[k] = header, header.copy()
        parts[k][1].extend(file[0].header, unique=True)
    return parts


def _on_the_sky(header: fits.Header) -> bool:
    kinds = [str(value) for value in header["CTYPE?"].values()]
    return "PLTRAH" in header or any(kind[:3] == "RA-" or kind[1:4] == "LON" for kind in kinds)


@contextmanager
def quietly() -> Iterator[None]:
    """astropy warns of each harmless flaw in a header."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def _listed(causes: dict[str, list[str]]) -> str:
    """Each cause after the images that it applies to."""
    sentences = []
    for cause, names in list(causes.items())[:_MOST_CAUSES]:
        more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
        sentences.append(f"{', '.join(names[:_MOST_NAMES])}{more}: {cause}.")
    if rest := sum(map(len, list(causes.values())[_MOST_CAUSES:])):
        sentences.append(f"There are {rest:,} more.")
    return " ".join(sentences)
