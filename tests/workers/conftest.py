from types import SimpleNamespace

import numpy as np
import pytest

from enumeration import as_block


@pytest.fixture(scope="session")
def hnu1(shared):
    """The brain networks, read without the package: their subjects, and the block of any nodes."""
    files = sorted((shared / "data/hnu1/edges").iterdir(), key=lambda file: file.name.split("_"))
    linked = np.zeros((len(files), 200, 200), bool)
    for network, file in enumerate(files):
        sources, targets = np.loadtxt(file, usecols=(0, 1)).astype(int).T - 1
        linked[network, sources, targets] = linked[network, targets, sources] = True

    def block(nodes):
        rows, columns = np.triu_indices(len(nodes), 1)
        edges = linked[:, nodes[rows], nodes[columns]]
        return as_block(edges, edges.mean(axis=0) >= 0.5)

    subjects = np.unique([file.name.split("_")[0] for file in files], return_inverse=True)[1]
    return SimpleNamespace(block=block, subjects=subjects)
