"""Which fields of ADES are read, and which can be passed over. Names are in lower case."""

import re
from collections.abc import Collection

#: The fields that are read. The last line has those of our own tables that ADES lacks.
READ = frozenset(
    """permid provid trksub artsat mode stn prog notes deprecated obstime rmstime unctime prectime
    ra dec rmsra rmsdec rmscorr precra precdec astcat biasra biasdec sigra sigdec sigcorr
    rastar decstar obscenter deltara deltadec dist pa rmsdist rmspa sys ctr pos1 pos2 pos3
    mag rmsmag band nucmag trx rcv delay rmsdelay doppler rmsdoppler frq com
    program magkind bounce radius""".split()  # noqa: SIM905
)
# The fields that can't bear on the orbit: those of ADES, and of the MPC's database. The frame in
# subFrm is that of the submission, which the MPC has since converted.
_HARMLESS = frozenset(
    """obsid obssubid trkid trkmpc ref disc subfrm subfmt remarks localuse vel1 vel2 vel3
    photcat photap logsnr seeing exp rmsfit nstars fltr shapeocc
    orbprod orbid photprod resra resdec resmag selphot sigmag biasmag photmod resdelay resdoppler
    obstype obs80 status createdat updatedat submissionid submissionblockid orbitid groupid
    designationasterisk allpubref replacesobsid obstimetext prevdesig prevref healpix
    """.split()  # noqa: SIM905
)
# The same for the titles that people give to columns of their own.
_HARMLESS_TITLE = re.compile(
    r"|[xyn]|no|row|night|chip|ccd|(?:index|unnamed|col)\d*|\w*(?:id|name)|observers?|measurers?"
    r"|(?:file|image|comment|remark|note|airmass|fwhm|snr|flux|exptime|exposure|telescope|camera"
    r"|instrument|pixel|[xy]pix|[xy]image|zeropoint|aperture)\w*"
)
# What another fit has adopted is passed over where the observer's own errors are given.
_REPLACED_BY = {"sigra": "rmsra", "sigdec": "rmsdec"}


def is_unread(field: str, fields: Collection[str]) -> bool:
    """Whether a field that has a value could bear on the orbit, and is not used."""
    if field in READ:
        return _REPLACED_BY.get(field) in fields
    plain = re.sub(r"[\W_]", "", re.sub(r"[\[(].*[\])]", "", field))
    return plain not in _HARMLESS and not _HARMLESS_TITLE.fullmatch(plain)
