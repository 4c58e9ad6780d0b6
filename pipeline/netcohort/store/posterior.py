"""The chains in the store. One counts as done only once a record, written after its draws, says so."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netcohort.config.schema import SamplerConfig
from netcohort.store.arrays import DamagedStore
from netcohort.store.hierarchy import Group, Store
from netcohort.store.variables import OUTCOMES, TRACES

ChainKey = tuple[int, int]
"""Block and chain."""

_COVERED_BY_RECORD = ("partitions", *TRACES, "move_counts")


def create_posterior(
    store: Store,
    run_id: str,
    networks: Sequence[str],
    n_blocks: int,
    sampler: SamplerConfig,
    moves: Sequence[str],
) -> None:
    """Declare the arrays. Chunks that are already there stay."""
    chains = (n_blocks, sampler.chains)
    pending = {
        "partitions": (*chains, sampler.n_draws, len(networks)),
        **dict.fromkeys(TRACES, (*chains, sampler.iterations)),
        "move_counts": (*chains, len(moves), len(OUTCOMES)),
        "seconds": chains,
        "checksum": chains,
    }
    attributes = {"run_id": run_id, "burn_in": sampler.burn_in, "thin": sampler.thin}
    values = {"network": networks, "move": moves, "outcome": OUTCOMES}
    store.write_group("posterior", values, attributes, pending)


@dataclass(frozen=True)
class Posterior:
    group: Group

    @classmethod
    def open(cls, store: Store) -> "Posterior":
        return cls(store.group("posterior"))

    @property
    def run_id(self) -> str:
        return self.group.attributes["run_id"]

    @property
    def shape(self) -> tuple[int, ...]:
        """Blocks, chains, draws and networks."""
        return self.group["partitions"].shape

    @property
    def keys(self) -> list[ChainKey]:
        return list(product(range(self.shape[0]), range(self.shape[1])))

    def complete(self, key: ChainKey, values: Mapping[str, ArrayLike]) -> None:
        """Store the rest of a chain whose draws are written, and then its record."""
        for name, value in values.items():
            self.group[name].write(value, key)
        self.group["checksum"].write(self._digest(key), key)

    def verify(self, key: ChainKey) -> None:
        """Raise `DamagedStore` unless the chain is complete and every chunk is as it was written."""
        record = self.group["checksum"].read(key)
        self.group["seconds"].checksums(key)
        if record != self._digest(key):
            place = f"block {key[0]}, chain {key[1]} of {self.group.folder.url}"
            raise DamagedStore.at(place, "does not match its completion record")

    def is_complete(self, key: ChainKey) -> bool:
        try:
            self.verify(key)
        except DamagedStore:
            return False
        return True

    def recorded(self) -> set[ChainKey]:
        """The chains that have a completion record, unverified."""
        names = set((self.group.folder / "checksum").files())
        return {(block, chain) for block, chain in self.keys if f"c/{block}/{chain}" in names}

    def damaged(self, keys: Iterable[ChainKey]) -> set[ChainKey]:
        """Those of the chains that fail verification."""
        ordered = list(keys)
        verdicts = self.group.folder.map(self.is_complete, ordered)
        return {key for key, complete in zip(ordered, verdicts, strict=True) if not complete}

    def draws(self, blocks: Iterable[int] | None = None) -> Iterator[NDArray]:
        """Draws × networks, a stored chunk at a time, in the order of block, chain and draw."""
        partitions = self.group["partitions"]
        for key in product(range(self.shape[0]) if blocks is None else blocks, range(self.shape[1])):
            yield from partitions.chunks(key)

    def _digest(self, key: ChainKey) -> np.uint64:
        """Naming the run and the chain catches a sound chunk that belongs somewhere else."""
        digest = hashlib.sha256(f"{self.run_id} {key[0]} {key[1]}".encode())
        for name in _COVERED_BY_RECORD:
            digest.update(self.group[name].checksums(key))
        return np.uint64(int.from_bytes(digest.digest()[:8], "little") | 1)
