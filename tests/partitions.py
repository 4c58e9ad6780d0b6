"""Draws to search on, and the variation of information straight from its definition."""

import math
from collections import Counter

import numpy as np


def plain_vi(first, second):
    def entropy(labels):
        return -sum(
            count / len(labels) * math.log2(count / len(labels)) for count in Counter(labels).values()
        )

    first, second = np.asarray(first).tolist(), np.asarray(second).tolist()
    return 2 * entropy(list(zip(first, second, strict=True))) - entropy(first) - entropy(second)


def plain_expected_vi(draws, labels):
    return sum(plain_vi(draw, labels) for draw in draws) / len(draws)


def expected_vis(draws, partitions):
    """The same for many partitions of a few items: the mean over items of log |A| |B| / |A ∩ B|²."""
    in_draws, in_partitions = (
        (labels[:, :, None] == labels[:, None, :]).astype(float)
        for labels in map(np.asarray, (draws, partitions))
    )
    shared = np.log2(np.einsum("dij,pij->pdi", in_draws, in_partitions)).mean(axis=(1, 2))
    return np.log2(in_draws.sum(axis=2)).mean() + np.log2(in_partitions.sum(axis=2)).mean(axis=1) - 2 * shared


def noisy_draws(truth, n_draws, noise, seed=0, n_labels=None):
    """Each item takes a random label at the rate `noise`, which may differ between items."""
    rng, shape = np.random.default_rng(seed), (n_draws, len(truth))
    return np.where(rng.random(shape) < noise, rng.integers(n_labels or max(truth) + 1, size=shape), truth)


def pooled_draws(truth, n_blocks, n_seen, n_draws, seed=0):
    """Blocks × draws × items, where each block lumps the true clusters at random into a few."""
    rng = np.random.default_rng(seed)
    lumped = (rng.integers(n_seen, size=max(truth) + 1)[truth] for _ in range(n_blocks))
    return np.array([noisy_draws(labels, n_draws, 0.02, seed + block) for block, labels in enumerate(lumped)])


def same_partition(first, second):
    return abs(plain_vi(first, second)) < 1e-12
