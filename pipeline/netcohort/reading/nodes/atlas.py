"""Node coordinates from a NIfTI atlas, in which each voxel holds its region's number."""

import math
from dataclasses import replace

import numpy as np

from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.failures import parsing
from netcohort.reading.file_names import local_path
from netcohort.reading.names import is_integer
from netcohort.reading.nodes.node_set import NodeSet


def read_atlas(path: str) -> NodeSet:
    """The regions in ascending order, each at the mean of its voxels in millimetres. 0 is the background."""
    import nibabel

    with parsing(local_path(path, "data.atlas"), "a NIfTI atlas"):
        image = nibabel.load(path)
        assert isinstance(image, nibabel.spatialimages.SpatialImage)
        limits.check_memory(50 * math.prod(image.shape), path, "the image")
        if len(image.shape) < 3 or math.prod(image.shape[3:]) != 1:
            raise InputError(
                f"{path}: the image is not one 3-D volume; give an atlas with a region number per voxel"
            )
        volume = np.nan_to_num(np.asarray(image.dataobj).reshape(image.shape[:3]))
    voxels = np.nonzero(volume)
    values = volume[voxels]
    numbers = np.rint(values).astype(np.int64)
    if not len(values) or numbers.min() < 1 or np.abs(values - numbers).max() > 0.01:
        raise InputError(
            f"{path}: the voxels do not hold whole region numbers; give a label atlas, not a probability map"
        )
    regions, region_of, sizes = np.unique(numbers, return_inverse=True, return_counts=True)
    centres = np.column_stack([np.bincount(region_of, axis) / sizes for axis in voxels])
    coordinates = centres @ image.affine[:3, :3].T + image.affine[:3, 3]
    return NodeSet(tuple(map(str, regions)), path, coordinates=coordinates, has_ids=True)


def with_atlas_coordinates(nodes: NodeSet, atlas: NodeSet) -> NodeSet:
    """A node table's nodes, placed by their region numbers."""
    numberings = [ids for ids in nodes.spellings if all(map(is_integer, ids))]
    if not numberings:
        raise InputError(
            f"{nodes.origin}: the nodes have no numbers to find in {atlas.origin}; "
            "add a column `index` with each node's value in the atlas"
        )
    position = {name: at for at, name in enumerate(atlas.names)}
    ids = max(numberings, key=lambda ids: sum(name in position for name in ids))
    if absent := [name for name in ids if name not in position]:
        raise InputError(
            f"{nodes.origin}: node {absent[0]} is not a region of {atlas.origin}; "
            "remove it, or add a column `index` with each node's value in the atlas"
        )
    assert atlas.coordinates is not None
    return replace(nodes, coordinates=atlas.coordinates[[position[name] for name in ids]])
