"""The ICGEM format, versions 1 and 2.0 (Barthelmes and Förste 2011)."""

from fss.formats.icgem.header import is_icgem
from fss.formats.icgem.reader import parse_icgem
from fss.formats.icgem.writer import write_icgem

__all__ = ["is_icgem", "parse_icgem", "write_icgem"]
