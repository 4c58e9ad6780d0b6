"""The graph that comes before sampling with `correlated` or `auto`: Gram matrices, starts and the choice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from dask.task_spec import DataNode, List
from dask.typing import Key
from numpy.typing import NDArray

from netcohort.config.schema import FEW_NODES, ModelConfig
from netcohort.dask_cluster.events import stop_if_abandoned
from netcohort.population import Population
from netcohort.results.stored_run import prior_of
from netcohort.run.tasks.compiling import announcing_to_the_client
from netcohort.run.tasks.graph import task_adder
from netcohort.store.correlated import write_model
from netcohort.store.hierarchy import Store
from netcohort.store.inputs import read_population
from netcohort_workers.kernels.correlated import embedding
from netcohort_workers.kernels.correlated.model import MOST_NETWORKS, Model, PriorSettings, choose_networks
from netcohort_workers.vectors import EdgeVectors
from netcohort_workers.verdict.choice import Choice, choose_kernel

_ENTRIES_A_TERM = 2**21
_MOST_TERMS = 64
_BYTES_OF_TERMS = 2**27


@dataclass(frozen=True)
class Question:
    store: Store
    model: ModelConfig
    seed: int
    has_default_blocks: bool


def build_choice(question: Question, population: Population) -> tuple[dict[Key, Any], Key]:
    """For each view of the weights, the terms of its Gram matrix and a search; then the choice."""
    tasks: dict[Key, Any] = {}
    add, shared = task_adder(tasks), DataNode(None, question)
    vectors = population.vectors().take(choose_networks(population.n_networks, question.seed))
    entries = sum(map(vectors.space.n_edges, vectors.supports))
    n_terms = max(
        1, min(math.ceil(entries / _ENTRIES_A_TERM), _BYTES_OF_TERMS // (8 * len(vectors) ** 2), _MOST_TERMS)
    )
    read, models = add("read-networks", (), _read, shared), []
    for index, view in enumerate(embedding.views(vectors)):
        viewed = add("weigh-pairs", (index,), _in_view, read, index)
        terms = [add("gram", (index, term), _gram_term, viewed, term, n_terms) for term in range(n_terms)]
        totals = add("total-pairs", (index,), embedding.Totals.of, viewed)
        models.append(
            add("find-starts", (index,), _search, shared, List(*terms), totals, DataNode(None, view))
        )
    return tasks, add("choose-kernel", (), _choose, shared, read, List(*models)).key


def _read(question: Question) -> EdgeVectors:
    vectors = read_population(question.store).vectors()
    return vectors.take(choose_networks(len(vectors), question.seed))


def _in_view(vectors: EdgeVectors, index: int) -> EdgeVectors:
    return embedding.in_view(vectors, embedding.views(vectors)[index])


def _gram_term(vectors: EdgeVectors, term: int, n_terms: int) -> NDArray[np.float64]:
    return vectors.gram(vectors.ranges(n_terms)[term::n_terms])


def _search(
    question: Question, terms: Sequence[NDArray[np.float64]], totals: embedding.Totals, view: str
) -> Model:
    prior = prior_of(question.model)
    with announcing_to_the_client():
        settings = PriorSettings(prior.discount, prior.gamma)
        return Model.search(
            sum(terms[1:], terms[0]), totals, view, settings, question.seed, stop_if_abandoned
        )


def _choose(question: Question, vectors: EdgeVectors, models: Sequence[Model]) -> dict[str, str]:
    """Returns the summary's `kernel`. Where that is the correlated one, its model has been stored."""
    model, config = max(models, key=lambda each: each.evidence), question.model
    n_networks = question.store.group("input")["network"].shape[0]
    sample = choose_networks(n_networks, question.seed)
    choice = Choice("correlated", "model.kernel is correlated.")
    if config.kernel == "auto":
        choice = choose_kernel(model, vectors, prior_of(config), config.prior_mode == "majority")
    described = {"used": choice.kernel, "reason": choice.reason}
    if len(sample) < n_networks:
        rest = (
            "the others are placed among its clusters"
            if choice.kernel == "correlated"
            else "all are clustered"
        )
        described["reason"] += (
            f" With over {MOST_NETWORKS:,} networks, the covariance is learnt from a random {len(sample):,}, "
            f"and {rest}."
        )
    if choice.kernel == "cer" and question.has_default_blocks and vectors.space.n_nodes <= FEW_NODES:
        described["reason"] += " On so few nodes it takes the full graph."
        described["blocks"] = "all"
    if choice.kernel == "correlated":
        if len(sample) < n_networks:
            model = model.extended(sample, read_population(question.store).vectors())
        write_model(question.store, model, vectors.space.n_pairs)
        described["view"] = model.view
    return described
