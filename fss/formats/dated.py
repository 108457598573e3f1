"""A file of a series, known by its header until its fields are needed."""

from dataclasses import dataclass
from pathlib import Path

from fss.errors import InputError
from fss.formats import aod1b
from fss.formats.epochs import find_epoch
from fss.formats.icgem import header as icgem
from fss.formats.text import read_head, read_text


@dataclass(frozen=True)
class DatedFile:
    """`epochs` are seconds since MJD 0. `max_degree` is the header's, if it names one."""

    path: Path
    epochs: tuple[int, ...]
    max_degree: int | None


def read_dates(path: Path) -> DatedFile:
    """An ICGEM file is dated by its header's epoch or period, else by its name, else by its model's name."""
    text = read_head(path)
    if aod1b.is_aod1b(text):
        header = aod1b.parse_header(path, text)
        epochs = aod1b.announced_epochs(header) or aod1b.parse_aod1b(path, read_text(path), 0).fields
        return DatedFile(path, tuple(epochs), header.max_degree)
    if not icgem.holds_header(text):
        text = read_text(path)
    if not icgem.is_icgem(text):
        raise InputError(f"{path}: this is neither an ICGEM nor an AOD1B file. Leave it out of the series.")
    keys = icgem.parse_header(path, text)
    epoch = keys.epoch or find_epoch(path.name) or find_epoch(keys.name or "")
    if epoch is None:
        raise InputError(
            f"{path}: this field has no date. Put YYYY-MM-DD or YYYY-MM-DD_HH in the file's name, or the key epoch "
            "in its header. A model with trends or periodic terms must be a part of its own."
        )
    return DatedFile(path, (epoch,), keys.max_degree)
