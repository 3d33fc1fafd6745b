"""The pixels of a user's image, with its WCS and its keywords, for drawing."""

import os
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from astropy.io import fits

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.exposures.images import footprint_of, quietly
from orbitivp.io.files.paths import as_path, file_error


class Image(NamedTuple):
    """One image of the sky."""

    data: Any  # (rows, columns)
    wcs: Any  # with the two axes on the sky
    header: fits.Header

    @property
    def centre(self) -> Array:
        """The ICRF direction of the middle pixel."""
        height, width = self.data.shape[-2:]
        middle = self.wcs.pixel_to_world((width - 1) / 2, (height - 1) / 2)
        return middle.icrs.cartesian.xyz.value


def read_image(image: Any, distance: Callable[[Image], float]) -> Image:
    """The image of a path, an HDU, a list of HDUs or a CCDData.

    Of several images in a file, as from a mosaic camera, it is the first with the least `distance`.
    """
    if isinstance(image, str | os.PathLike):
        try:
            with as_path(image).open("rb") as stream, quietly():
                file = fits.open(stream, memmap=False)
                found = _nearest(list(file), file, distance)
        except OrbitError:
            raise
        except (OSError, ValueError, TypeError, KeyError, EOFError, fits.VerifyError) as error:
            if getattr(error, "errno", None):
                raise file_error(error, f"can't read {image}") from None  # type: ignore[arg-type]
            cause = str(error).partition(".")[0]
            raise OrbitError(f"{image} is not FITS, or is damaged ({cause})") from None
    elif isinstance(image, fits.HDUList):
        found = _nearest(list(image), image, distance)
    elif hasattr(image, "is_image"):
        found = _nearest([image], None, distance)
    elif hasattr(getattr(image, "wcs", None), "all_pix2world"):  # such as a CCDData
        header = fits.Header(image.meta)
        header.extend(image.wcs.to_header(relax=True), unique=True)
        header["NAXIS2"], header["NAXIS1"] = image.data.shape[-2:]
        found = Image(np.asarray(image.data), footprint_of(image.wcs, header).wcs, header)
    else:
        raise OrbitError(
            "the image must be the path of a FITS file, an HDU or a CCDData with a WCS; got "
            f"{type(image).__name__}"
        )
    planes = found.data.reshape(-1, *found.data.shape[-2:])
    if len(planes) > 1:
        warn("image-planes", f"the image has {len(planes)} planes, and only the first is shown")
    return found._replace(data=planes[0])


def _nearest(hdus: list[Any], file: Any, distance: Callable[[Image], float]) -> Image:
    """Only the pixels of the chosen HDU are read."""
    images, faults = [], []
    for hdu in hdus:
        if hdu.is_image and len(hdu.shape) >= 2 and all(hdu.shape):
            try:
                wcs = footprint_of(hdu.header, None, file).wcs
            except OrbitError as error:
                faults.append(str(error))
                continue
            header = hdu.header.copy()
            header.extend(hdus[0].header, unique=True)
            images.append((Image(np.broadcast_to(0, hdu.shape), wcs, header), hdu))
    if not images:
        raise OrbitError(f"the image can't be used: {faults[0] if faults else 'it has no pixels'}")
    image, hdu = images[0] if len(images) == 1 else min(images, key=lambda each: distance(each[0]))
    return image._replace(data=np.asarray(hdu.data))
