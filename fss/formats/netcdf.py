"""What the package's netCDF files have in common: a kind and a version."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4

from fss.errors import InputError, RunError

_MARKS = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


def is_netcdf(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) in _MARKS
    except OSError:
        return False


@contextmanager
def created(path: Path, kind: str, version: int) -> Iterator[netCDF4.Dataset]:
    try:
        with netCDF4.Dataset(path, "w") as file:
            file.set_fill_off()
            file.setncatts({"format": kind, "format_version": version})
            yield file
    except RuntimeError as fault:
        raise RunError(f"{path}: writing failed ({fault}). Is the disk full? Make room and run again.") from None


@contextmanager
def opened(path: Path, versions: dict[str, int]) -> Iterator[netCDF4.Dataset]:
    """`versions` has the newest version that can be read of each kind that will do."""
    try:
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            if (kind := getattr(file, "format", None)) not in versions:
                raise InputError(f"{path}: this netCDF file holds no {' or '.join(versions)}. Name one that fss wrote.")
            if file.format_version > versions[kind]:
                raise InputError(f"{path}: its format version {file.format_version} is newer than this fss. Upgrade.")
            yield file
    except (OSError, RuntimeError) as fault:
        raise InputError(f"{path}: it is cut or damaged ({fault}). Run the same command again to redo it.") from None
