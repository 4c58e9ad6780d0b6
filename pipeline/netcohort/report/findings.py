"""The result in words."""

import numpy as np

from netcohort.report import meaning
from netcohort.report.words import counted, listed, span
from netcohort.results.study import Study

DOUBTFUL = 0.7
"""A network is listed as doubtful below this confidence."""
_SETTLED = 1.1
"""The R-hat up to which chains are said to agree."""


def verdict(study: Study) -> str | None:
    """None for a run of the first release, which did not ask whether there are groups."""
    return study.run.summary.get("support", {}).get("verdict")


def headline(study: Study) -> str:
    n_clusters, networks = study.run.summary["n_clusters"], counted(len(study.run.labels), "network")
    if n_clusters == 1:
        return f"{networks} form one cluster"
    kind = {"none": "unsupported ", "weak": "weakly supported "}.get(verdict(study) or "", "")
    return f"{networks} fall into {n_clusters:,} {kind}clusters"


def warnings(study: Study) -> list[str]:
    """Without the verdict's own sentence, which stands above them."""
    sentence = study.run.summary.get("support", {}).get("sentence")
    stored = [
        text.replace(sentence, "").strip() if sentence else text for text in study.run.summary["warnings"]
    ]
    return list(filter(None, [meaning.density_warning(study), *stored]))


def findings(study: Study) -> dict[str, tuple[str, str]]:
    """Under each topic that applies to the run, the section with the details and a few sentences."""
    several = study.run.summary["n_clusters"] > 1
    topics = {
        "Variation": (
            "axes",
            (not several or verdict(study) in ("none", "weak")) and meaning.variation(study),
        ),
        "Clusters": ("clusters", several and f"{_sizes(study)} {meaning.differences(study)}"),
        "Covariates": ("covariates", several and meaning.covariates(study)),
        "Quality": ("quality", meaning.quality(study)),
        "Known labels": ("labels", several and _labels(study)),
        "Certainty": ("coclustering", several and _certainty(study)),
    }
    return {topic: (section, text) for topic, (section, text) in topics.items() if text}


def _sizes(study: Study) -> str:
    sizes = study.run.summary["cluster_sizes"]
    each = f"The {len(sizes):,} clusters hold {span(f'{min(sizes):,}', f'{max(sizes):,}')} networks each"
    return each + (f" ({counted(sizes.count(1), 'lone network')})." if 1 in sizes else ".")


def dispersion(study: Study) -> str:
    n_pairs = study.run.population.space.n_pairs
    low, high = (pick(summary.dispersion or 0 for summary in study.summaries) for pick in (min, max))
    flips = span(f"{low * n_pairs:,.0f}", f"{high * n_pairs:,.0f}")
    return f"By the model, a network differs from its mode at about {flips} of the {n_pairs:,} node pairs."


def _labels(study: Study) -> str:
    scores = study.run.summary.get("scores")
    if not scores:
        return ""
    known = [label for label in study.run.population.labels or () if label is not None]
    matching = round(scores["purity"] * len(known))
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


def sampler(study: Study) -> str:
    run = study.run
    diagnostics, chains = run.summary["diagnostics"], run.config.sampler.chains
    figures = f"highest R-hat {diagnostics['max_rhat']:.2f}, "
    figures += f"lowest effective sample size {diagnostics['min_ess']:,.0f}"
    subject = "The chains" if chains > 1 else "The two halves of the chain"
    if study.run.kernel != "cer" and verdict(study) == "none":
        return f"With no groups to settle on, the chain is expected to roam ({figures})."
    if disagreeing := len(diagnostics["disagreeing_blocks"]):
        where = f" in {disagreeing:,} of {run.n_blocks:,} blocks" if run.n_blocks > 1 else ""
        return f"{subject} disagree{where} ({figures}). More sampler.iterations would help."
    advice = "" if chains > 1 else " Several chains (sampler.chains) are a stronger test."
    if diagnostics["max_rhat"] > _SETTLED:
        where = " in some blocks" if run.n_blocks > 1 else ""
        return f"The log posterior shows no marked drift, but mixing is slow{where} ({figures}).{advice}"
    return f"{subject} agree ({figures}).{advice}"


def model_fit(study: Study) -> str:
    compared = [row for row in study.checks.comparisons() if not np.isnan(row.coverage)]
    good = [row.measure.replace("_", " ") for row in compared if not row.misfit]
    poor = [row.measure.replace("_", " ") for row in compared if row.misfit]
    if not poor:
        return f"Networks simulated from the clusters match the observed ones in {listed(good)}."
    match = (
        f"match the observed ones in {listed(good)}, but differ" if good else "differ from the observed ones"
    )
    return (
        f"Networks simulated from the clusters {match} in {listed(poor)}. The model flips every node pair "
        "with one probability, so use it to group networks rather than to imitate these features."
    )
