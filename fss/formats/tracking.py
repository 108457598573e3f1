"""Orbits, ranging, accelerations and attitude from a file of any known format, judged by its content."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fss.errors import InputError
from fss.formats import georb, groops, level1b, sp3
from fss.formats.absent import with_absent_flagged
from fss.formats.text import read_content, text_of
from fss.instruments.records import Records


@dataclass(frozen=True)
class TrackingFile:
    """A file whose format is known, and whose records are not yet read. Only Level-1B names a `product`."""

    format: str
    parse: Callable[[], Records]
    product: str | None = None
    is_used: bool = True

    def records(self) -> Records:
        return with_absent_flagged(self.parse())


def read_tracking(path: Path) -> Records:
    if file := tracking_file(path, read_content(path)):
        return file.records()
    raise InputError(
        f"{path}: this is not tracking data in a known format. Give Level-1B of GRACE or GRACE-FO with its header, "
        "SP3, a GEORB orbit, or a GROOPS instrument file in its text form."
    )


def tracking_file(path: Path, content: bytearray) -> TrackingFile | None:
    if header := level1b.binary_header(path, content):
        return _level1b(header, partial(level1b.parse_binary, path, content, header))
    text = text_of(path, content)
    if groops.is_instrument(text):
        return TrackingFile("groops", lambda: groops.parse_instrument(path, text).records())
    if sp3.is_sp3(text):
        return TrackingFile("sp3", partial(sp3.parse_sp3, path, text))
    if georb.is_georb(text):
        return TrackingFile("georb", partial(georb.parse_georb, path, text))
    if header := level1b.text_header(path, text):
        return _level1b(header, partial(level1b.parse_text, path, text, header))
    return None


def _level1b(header: level1b.Header, parse: Callable[[], Records]) -> TrackingFile:
    return TrackingFile(header.format, parse, header.product, header.kind is not None)
