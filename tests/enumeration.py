"""Exact answers for tiny populations, by summing over every mode and every partition.

Nothing here shares code or method with the package: the evidence is a sum of incomplete beta functions.
"""

import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
from scipy import integrate, special

from netcohort_workers.kernels.cer.model.block import Block


def as_block(edges, prior_mode):
    """A block from networks × pairs of 0 and 1."""

    def pack(rows):
        padded = np.pad(np.asarray(rows, bool), [(0, 0), (0, -len(prior_mode) % 64)])
        return np.packbits(padded, axis=1, bitorder="little").copy().view(np.uint64)

    return Block(pack(edges), pack([prior_mode])[0], len(prior_mode))


def all_partitions(n_items):
    """Labels in order of first appearance."""
    partitions = [(0,)]
    for _ in range(n_items - 1):
        partitions = [(*labels, new) for labels in partitions for new in range(max(labels) + 2)]
    return partitions


def evidence(edges, prior_mode, a, b):
    graphs = np.vstack([edges, prior_mode])
    modes = np.array(list(itertools.product([0, 1], repeat=graphs.shape[1])))
    flips = (modes[:, None] != graphs).sum(axis=(1, 2))

    def mass(first, second):
        return special.betainc(first, second, 0.5) * special.beta(first, second)

    return mass(a + flips, b + graphs.size - flips).sum() / mass(a, b)


def urn_probability(labels, concentration, discount):
    """The chance that the Pitman–Yor urn seats the items in this way."""
    sizes, chance = Counter(labels[:1]), 1.0
    for seated, label in enumerate(labels[1:], 1):
        weight = sizes[label] - discount if label in sizes else concentration + discount * len(sizes)
        chance *= weight / (concentration + seated)
        sizes[label] += 1
    return chance


def partition_prior(labels, prior):
    if prior.gamma is None:
        return urn_probability(labels, prior.concentration, prior.discount)
    return _averaged_urn(tuple(sorted(Counter(labels).values())), *prior.gamma, prior.discount)


@cache
def _averaged_urn(sizes, shape, rate, discount):
    labels = tuple(np.repeat(range(len(sizes)), sizes))

    def at_quantile(quantile):
        return urn_probability(labels, special.gammaincinv(shape, quantile) / rate, discount)

    return integrate.quad(at_quantile, 0, 1, epsabs=0, epsrel=1e-9, limit=200)[0]


def joint(edges, prior_mode, prior):
    """For each partition, its prior probability times the evidence of its clusters."""
    edges = np.asarray(edges)

    @cache
    def of_members(members):
        return evidence(edges[list(members)], prior_mode, prior.a, prior.b)

    return {
        labels: partition_prior(labels, prior)
        * math.prod(of_members(tuple(np.flatnonzero(np.equal(labels, label)))) for label in set(labels))
        for labels in all_partitions(len(edges))
    }


def posterior(edges, prior_mode, prior):
    weights = joint(edges, prior_mode, prior)
    total = sum(weights.values())
    return {labels: weight / total for labels, weight in weights.items()}


def total_variation(draws, probabilities):
    places = draws.shape[1] ** np.arange(draws.shape[1])
    shares = np.bincount(draws @ places, minlength=places[-1] * draws.shape[1]) / len(draws)
    shares[np.array(list(probabilities)) @ places] -= list(probabilities.values())
    return np.abs(shares).sum() / 2
