"""What a file is, judged by its content."""

from pathlib import Path
from typing import Any

import numpy as np

from fss.earth.constants import DAY
from fss.earth.orientation import OrientationTable
from fss.errors import InputError
from fss.fields.tides import OceanTides
from fss.formats import netcdf, normals, observations, residuals
from fss.formats.aod1b import Aod1b, is_aod1b, parse_aod1b
from fss.formats.eop import orientation_layout, parse_orientation
from fss.formats.epochs import format_epoch
from fss.formats.fes import parse_tides, tide_layout
from fss.formats.models import Model, is_model, parse_model
from fss.formats.text import read_content, text_of
from fss.formats.tracking import TrackingFile, tracking_file
from fss.instruments.records import OrbitRecords, RangingRecords


def describe(path: Path) -> dict[str, Any]:
    """Facts that JSON can hold, always with `format` and `notes`. The whole file is checked."""
    if netcdf.is_netcdf(path):
        return _own_file(path)
    content = read_content(path)
    if file := tracking_file(path, content):
        return _tracking(file)
    text = text_of(path, content)
    if is_aod1b(text):
        return _aod1b(parse_aod1b(path, text, 0))
    if layout := tide_layout(text):
        return _tides(layout, parse_tides(path, text, None))
    if is_model(text):
        return _model(parse_model(path, text))
    if layout := orientation_layout(text):
        return _orientation(layout, parse_orientation(path, text))
    raise InputError(
        f"{path}: the format is not known. Give a gravity model (ICGEM or the EGM96 layout), AOD1B, "
        "ocean tides in a layout of FES2004, tracking data (Level-1B, SP3, GEORB or a GROOPS instrument file), "
        "or Earth orientation (C04 or finals2000A)."
    )


def _own_file(path: Path) -> dict[str, object]:
    with netcdf.opened(path, {kind.KIND: kind.VERSION for kind in (normals, observations, residuals)}) as file:
        facts = {name: np.asarray(file.getncattr(name)).item() for name in file.ncattrs()}
        labels = {f"{name}s": list(values[:]) for name, values in file.variables.items() if values.dtype is str}
    return {**facts, **labels, "notes": []}


def _model(model: Model) -> dict[str, object]:
    return {
        "format": model.format,
        "name": model.name,
        "max_degree": model.max_degree,
        "gm": model.constant.gm,
        "radius": model.constant.radius,
        "tide_system": model.constant.tide_system,
        "c20": model.c20,
        "sigmas": model.constant.sigmas is not None,
        "time_variable": model.terms is not None,
        "notes": list(model.notes),
    }


def _aod1b(file: Aod1b) -> dict[str, object]:
    first, last = min(file.fields), max(file.fields)
    return {
        "format": "aod1b",
        "max_degree": file.max_degree,
        "gm": file.fields[first].gm,
        "radius": file.fields[first].radius,
        "epochs": len(file.fields),
        "first": format_epoch(first),
        "last": format_epoch(last),
        "notes": [],
    }


def _tides(layout: str, tides: OceanTides) -> dict[str, object]:
    names = [constituent.name for constituent in tides.constituents]
    return {"format": layout, "max_degree": tides.max_degree, "constituents": names, "notes": []}


def _orientation(layout: str, table: OrientationTable) -> dict[str, object]:
    first, last = table.span
    return {"format": layout, "first": str(first), "last": str(last), "notes": []}


def _tracking(file: TrackingFile) -> dict[str, object]:
    names = {"format": file.format, "product": file.product}
    if not file.is_used:
        return {**names, "kind": None, "notes": [f"{file.product} is not used, so its records are not checked."]}
    records = file.records()
    steps = np.diff(records.mjd) * DAY + np.diff(records.seconds)
    sampling = round(float(np.median(steps)), 6) if steps.size else None
    first, last = (format_epoch(records.mjd[row] * DAY + records.seconds[row]) for row in (0, -1))
    return {
        **names,
        "kind": records.kind,
        "satellite": records.satellite,
        "frame": records.frame if isinstance(records, OrbitRecords) else None,
        "velocities": records.velocities is not None if isinstance(records, OrbitRecords) else None,
        "epochs": len(records),
        "first": first,
        "last": last,
        "sampling": sampling,
        "gaps": int(np.count_nonzero(steps > 1.5 * sampling)) if sampling else 0,
        "flagged": int(np.count_nonzero(records.flagged)),
        "breaks": int(np.count_nonzero(records.breaks)) if isinstance(records, RangingRecords) else None,
        "notes": [],
    }
