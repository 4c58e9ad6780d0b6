"""CIFTI-2 files by parcel, through NiBabel: `.pconn.nii` matrices and `.ptseries.nii` time series."""

import math

import numpy as np

from netcohort.config.data import DataConfig
from netcohort.reading import limits
from netcohort.reading.arrays.contents import read_variables
from netcohort.reading.arrays.variable import Array
from netcohort.reading.failures import NotANetwork
from netcohort.reading.names import clean_name
from netcohort.reading.readings import Reading


def read(path: str, data: DataConfig, alone: bool) -> Reading:
    from nibabel import cifti2

    image = cifti2.Cifti2Image.from_filename(path)
    axes = [image.header.get_axis(at) for at in range(len(image.shape))]
    names = tuple(
        tuple(map(clean_name, axis.name)) if isinstance(axis, cifti2.ParcelsAxis) else None for axis in axes
    )
    is_series = isinstance(axes[0], cifti2.SeriesAxis)
    if len(axes) != 2 or not names[1] or not (is_series or names[0]):
        raise NotANetwork(f"{path}: holds neither parcels × parcels nor time × parcels; parcellate it")
    if is_series != bool(data.timeseries):
        raise NotANetwork(
            f"{path}: holds time series; set data.timeseries to correlation or partial-correlation"
            if is_series
            else f"{path}: holds a network, not time series; remove data.timeseries"
        )
    limits.check_memory(16 * math.prod(image.shape), path, "the matrix")
    rule = data.model_copy(update={"time_axis": "rows"}) if is_series else data
    return read_variables(path, {"": Array(np.asarray(image.dataobj), names)}, rule, alone, "a CIFTI file")
