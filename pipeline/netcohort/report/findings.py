"""The result in words."""

import numpy as np

from netcohort.results.study import Study

DOUBTFUL = 0.7
"""A network is listed as doubtful below this confidence."""
_SETTLED = 1.1
"""The R-hat up to which chains are said to agree."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def headline(study: Study) -> str:
    n_clusters, networks = study.fit.n_clusters, counted(len(study.run.labels), "network")
    return (
        f"{networks} form one cluster" if n_clusters == 1 else f"{networks} fall into {n_clusters:,} clusters"
    )


def findings(study: Study) -> dict[str, str]:
    """A few sentences under each topic that applies to the run."""
    sentences = {
        "Clusters": _clusters(study),
        "Known labels": _labels(study),
        "Certainty": _certainty(study),
        "Sampler": _sampler(study),
        "Model fit": _model_fit(study),
    }
    return {topic: sentence for topic, sentence in sentences.items() if sentence}


def _clusters(study: Study) -> str:
    sizes, n_pairs = [summary.size for summary in study.summaries], study.run.population.space.n_pairs
    low, high = (pick(summary.dispersion for summary in study.summaries) for pick in (min, max))
    flips = _span(f"{low * n_pairs:,.0f}", f"{high * n_pairs:,.0f}")
    spread = f"at about {flips} of the {n_pairs:,} node pairs."
    if len(sizes) == 1:
        return f"The run found no subgroups. By the model, a network differs from the mode {spread}"
    each = f"The clusters hold {_span(f'{min(sizes):,}', f'{max(sizes):,}')} networks each"
    lone = f" ({counted(sizes.count(1), 'lone network')})" if 1 in sizes else ""
    return f"{each}{lone}. By the model, a network differs from its cluster's mode {spread}"


def _labels(study: Study) -> str:
    scores = study.run.summary.get("scores")
    if not scores:
        return ""
    known = [label for label in study.run.population.labels or () if label is not None]
    matching = sum(summary.label_count for summary in study.summaries)
    return (
        f"Against {counted(len(set(known)), 'label')} that played no part in the fit, the adjusted Rand "
        f"index is {scores['ari']:.3f} (1 is a perfect match, 0 is chance). Of the {len(known):,} labelled "
        f"networks, {matching:,} carry their cluster's most common label."
    )


def _certainty(study: Study) -> str:
    run = study.run
    doubtful = int((run.confidence < DOUBTFUL).sum())
    median, few = np.median(run.confidence), counted(doubtful, "network") if doubtful else "none"
    sentence = (
        f"The median confidence in a network's cluster is {median:.2f}, where 0.5 is a toss-up; "
        f"{few} {'are' if doubtful > 1 else 'is'} below {DOUBTFUL}."
    )
    if run.n_blocks > 1:
        sentence += f" This is agreement among {run.n_blocks:,} blocks of nodes, not a posterior probability."
    return sentence


def _sampler(study: Study) -> str:
    run = study.run
    diagnostics, chains = run.summary["diagnostics"], run.config.sampler.chains
    figures = f"highest R-hat {diagnostics['max_rhat']:.2f}, "
    figures += f"lowest effective sample size {diagnostics['min_ess']:,.0f}"
    subject = "The chains" if chains > 1 else "The two halves of the chain"
    if disagreeing := len(diagnostics["disagreeing_blocks"]):
        where = f" in {disagreeing:,} of {run.n_blocks:,} blocks" if run.n_blocks > 1 else ""
        return f"{subject} disagree{where} ({figures}). More sampler.iterations would help."
    advice = "" if chains > 1 else " Several chains (sampler.chains) are a stronger test."
    if diagnostics["max_rhat"] > _SETTLED:
        where = " in some blocks" if run.n_blocks > 1 else ""
        return f"The log posterior shows no marked drift, but mixing is slow{where} ({figures}).{advice}"
    return f"{subject} agree ({figures}).{advice}"


def _model_fit(study: Study) -> str:
    compared = [row for row in study.checks.comparisons() if not np.isnan(row.coverage)]
    good = [row.measure.replace("_", " ") for row in compared if not row.misfit]
    poor = [row.measure.replace("_", " ") for row in compared if row.misfit]
    if not poor:
        return f"Networks simulated from the clusters match the observed ones in {_listed(good)}."
    match = (
        f"match the observed ones in {_listed(good)}, but differ" if good else "differ from the observed ones"
    )
    return (
        f"Networks simulated from the clusters {match} in {_listed(poor)}. The model flips every node pair "
        "with one probability, so use it to group networks rather than to imitate these features."
    )


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
