"""What a file is, judged by its content."""

from pathlib import Path
from typing import Any

import numpy as np

from fss.earth.constants import DAY
from fss.errors import InputError
from fss.fields.tides import OceanTides
from fss.formats import netcdf, normals, observations
from fss.formats.aod1b import Aod1b, is_aod1b, parse_aod1b
from fss.formats.epochs import format_epoch
from fss.formats.fes import parse_tides, tide_layout
from fss.formats.groops import InstrumentFile, is_instrument, parse_instrument
from fss.formats.models import Model, is_model, parse_model
from fss.formats.text import read_text


def describe(path: Path) -> dict[str, Any]:
    """Facts that JSON can hold, always with `format` and `notes`. The whole file is checked."""
    if netcdf.is_netcdf(path):
        return _own_file(path)
    text = read_text(path)
    if is_instrument(text):
        return _instrument(parse_instrument(path, text))
    if is_aod1b(text):
        return _aod1b(parse_aod1b(path, text, 0))
    if layout := tide_layout(text):
        return _tides(layout, parse_tides(path, text, None))
    if is_model(text):
        return _model(parse_model(path, text))
    raise InputError(
        f"{path}: the format is not known. Give a gravity model (ICGEM or the EGM96 layout), AOD1B, "
        "ocean tides in a layout of FES2004, or a GROOPS instrument file."
    )


def _own_file(path: Path) -> dict[str, object]:
    with netcdf.opened(path, {kind.KIND: kind.VERSION for kind in (normals, observations)}) as file:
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


def _instrument(file: InstrumentFile) -> dict[str, object]:
    steps = np.diff(file.mjd) * DAY + np.diff(file.seconds)
    first, last = (format_epoch(file.mjd[row] * DAY + file.seconds[row]) for row in (0, -1))
    return {
        "format": "groops",
        "kind": file.kind,
        "epochs": len(file.mjd),
        "first": first,
        "last": last,
        "sampling": round(float(np.median(steps)), 6) if steps.size else None,
        "notes": [],
    }
