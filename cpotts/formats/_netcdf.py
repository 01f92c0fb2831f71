"""Flat netCDF-4 files of one-dimensional variables, laid out just as xarray would write them.

netCDF-4 is HDF5 with a few conventions. Through xarray, each archive would take a third of a
second, and ``locate`` writes one in each round.
"""

import io
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

_ONLY_A_DIMENSION = "This is a netCDF dimension but not a netCDF variable."
_LONGEST_CHUNK = 2**18


def _dimension(file: h5py.File, known: dict[str, h5py.Dataset], name: str, size: int) -> int:
    """Return a dimension's number, and make it if it is new. An empty one must be unlimited."""
    if name not in known:
        limit = None if size else (None,)
        known[name] = file.create_dataset(name, (size,), ">f4", maxshape=limit, track_order=True)
        known[name].attrs["_Netcdf4Dimid"] = np.int32(len(known) - 1)
        known[name].make_scale(f"{_ONLY_A_DIMENSION}{size:10}")
    return list(known).index(name)


def encoded(
    variables: Mapping[str, tuple[str, ArrayLike, dict[str, str]]], attributes: Mapping[str, Any]
) -> bytes:
    """Return a compressed file of variables, each with its dimension, values and attributes."""
    content, known = io.BytesIO(), dict[str, h5py.Dataset]()
    with h5py.File(content, "w", track_order=True) as file:
        file.attrs.update(attributes)
        for name, (dimension, given, notes) in variables.items():
            values, axes, extra = np.asarray(given), [dimension], dict[str, Any](notes)
            options: dict[str, Any] = {"compression": "gzip", "fletcher32": True}
            if not values.size:
                options = {"maxshape": (None,)}
            elif values.dtype.kind == "U":  # text of variable length would escape compression
                values = np.strings.encode(values, "utf-8")[:, None].view("S1")
                axes.append(f"string{values.shape[1]}")
                extra["_Encoding"] = "utf-8"
            else:
                options |= {"shuffle": True, "chunks": (min(values.size, _LONGEST_CHUNK),)}
            if values.dtype.kind == "f":
                options["fillvalue"] = extra["_FillValue"] = np.full(1, np.nan, values.dtype)
            numbers = [_dimension(file, known, *a) for a in zip(axes, values.shape, strict=True)]
            variable = file.create_dataset(name, data=values, track_order=True, **options)
            for axis, scale in zip(variable.dims, axes, strict=True):
                axis.attach_scale(known[scale])
            variable.attrs.update({"_Netcdf4Coordinates": np.array(numbers, "i4"), **extra})
    return content.getvalue()


def _values(variable: h5py.Dataset) -> Any:
    if variable.dtype == "S1":
        return [row.tobytes().rstrip(b"\0").decode() for row in variable[()]]
    is_text = h5py.check_string_dtype(variable.dtype)  # if another tool has rewritten the file
    return variable.asstr()[()] if is_text else variable[()]


def variables_in(file: h5py.File) -> dict[str, Any]:
    return {name: _values(item) for name, item in file.items() if "DIMENSION_LIST" in item.attrs}


def ragged_variables(file: h5py.File) -> dict[str, str]:
    """Return, for each variable along a ``sample_dimension``, the variable with its counts."""
    counts = {
        f"/{np.asarray(item.attrs['sample_dimension'], str).item()}": name
        for name, item in file.items()
        if "sample_dimension" in item.attrs
    }
    along = {n: item.dims[0][0].name for n, item in file.items() if "DIMENSION_LIST" in item.attrs}
    return {name: counts[dimension] for name, dimension in along.items() if dimension in counts}
