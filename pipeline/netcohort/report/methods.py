"""A methods paragraph for a paper, filled in from the run, and the works that it cites."""

from typing import NamedTuple

import numpy as np

from netcohort.report.words import counted, listed
from netcohort.results.interpretation.units import Units
from netcohort.results.study import Study

_WORKS = {
    "Barile et al.": "Barile F, Lunagómez S, Nipoti B. Bayesian nonparametric modeling of heterogeneous "
    "populations of networks. Bayesian Analysis. doi:10.1214/26-BA1588",
    "Besag and Clifford 1991": "Besag J, Clifford P (1991). Sequential Monte Carlo p-values. Biometrika 78, "
    "301–304.",
    "Holm 1979": "Holm S (1979). A simple sequentially rejective multiple test procedure. Scandinavian "
    "Journal of Statistics 6, 65–70.",
    "Vehtari et al. 2021": "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner P-C (2021). Rank-"
    "normalization, folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian "
    "Analysis 16, 667–718. doi:10.1214/20-BA1221",
    "Vogt et al. 2010": "Vogt JE, Prabhakaran S, Fuchs TJ, Roth V (2010). The translation-invariant Wishart-"
    "Dirichlet process for clustering distance data. Proceedings of the 27th International Conference on "
    "Machine Learning.",
    "Wade and Ghahramani 2018": "Wade S, Ghahramani Z (2018). Bayesian cluster analysis: point estimation "
    "and credible balls. Bayesian Analysis 13, 559–626. doi:10.1214/17-BA1073",
    "Winkler et al. 2015": "Winkler AM, Webster MA, Vidaurre D, Nichols TE, Smith SM (2015). Multi-level "
    "block permutation. NeuroImage 123, 253–268. doi:10.1016/j.neuroimage.2015.05.092",
}
_BLOCKS = {
    "spatial": "by their coordinates",
    "connectivity": "by their connections",
    "random": "at random",
    "given": "as given beforehand",
}


class Methods(NamedTuple):
    paragraph: str
    references: list[str]


def methods(study: Study, shows_axes: bool) -> Methods:
    parts = (_networks, _model, _sampler, _result, _covariates, _differences)
    sentences = [part(study) for part in parts]
    if shows_axes:
        sentences.append(
            "Axes of variation are the principal components of the networks as vectors over the pairs."
        )
    n_flagged = len(study.interpretation.quality.flags)
    sentences.append(
        "Networks were screened for duplicates, truncation, extreme density and distance from every cluster; "
        + (
            f"{n_flagged:,} flagged {'one was' if n_flagged == 1 else 'ones were'} kept in the analysis."
            if n_flagged
            else "none was flagged."
        )
    )
    paragraph = " ".join(filter(None, sentences))
    return Methods(paragraph, [work for key, work in _WORKS.items() if key in paragraph])


def _networks(study: Study) -> str:
    population, data = study.run.population, study.run.config.data
    kind = "directed" if population.space.directed else "undirected"
    n_persons = Units(population).n_persons
    persons = f" of {counted(n_persons, 'person')}" if n_persons < population.n_networks else ""
    text = (
        f"We clustered {population.n_networks:,} {kind} networks{persons} on {population.n_nodes:,} nodes"
        f"{', with self-loops,' * population.space.self_loops} using netcohort "
        f"{study.run.summary['version']}. "
    )
    if series := getattr(data, "timeseries", None):
        text += f"Weights were the {series.replace('-', ' ')}s between the nodes' time series. "
    if data.symmetrize:
        word = {"max": "maximum", "min": "minimum", "mean": "mean"}[data.symmetrize]
        text += f"The two directions of a pair were merged by their {word}. "
    weight = "absolute weight" if data.absolute else "weight"
    if study.kernel != "cer" and population.weights is not None:
        return f"{text}Each network's {weight}s were replaced by their ranks."
    if data.density is not None:
        return (
            f"{text}In each network the {100 * data.density:g}% of node pairs with the highest {weight} "
            "were edges."
        )
    density = np.mean(population.edge_counts()) / population.space.n_pairs
    return (
        f"{text}A node pair was an edge if its {weight} was above {data.threshold:g} (mean density "
        f"{density:.3g})."
    )


def _model(study: Study) -> str:
    model = study.run.config.model
    process = f"Pitman–Yor process (discount {model.discount:g})" if model.discount else "Dirichlet process"
    gamma = model.concentration_prior
    concentration = (
        f"a Gamma({gamma.shape:g}, {gamma.rate:g}) prior on the concentration"
        if gamma
        else f"concentration {model.concentration:g}"
    )
    chosen = " The kernel was chosen from the data by netcohort's automatic rule." * (model.kernel == "auto")
    if study.kernel != "cer":
        return (
            f"The model was a {process} mixture in which each network's vector over the node pairs is its "
            "cluster's mean plus Gaussian noise. The noise has an unknown covariance that all clusters "
            "share, "
            "which was integrated out under an inverse-Wishart prior; this extends the Wishart–Dirichlet "
            f"process (Vogt et al. 2010).{chosen}"
        )
    mode = {"majority": "the majority network", "empty": "the empty network"}.get(
        model.prior_mode, "a given network"
    )
    return (
        f"The model was a {process} mixture of centered Erdős–Rényi kernels (Barile et al.), with "
        f"{concentration}, a Beta({model.a:g}, {model.b:g}) prior truncated at ½ on each cluster's "
        "dispersion, "
        f"and {mode} as prior mode.{chosen}"
    )


def _sampler(study: Study) -> str:
    run = study.run
    sampler, diagnostics, text = run.config.sampler, run.summary["diagnostics"], "We ran"
    if run.n_blocks > 1:
        text = (
            f"The nodes were split {_BLOCKS[run.summary['blocks']['method']]} into {run.n_blocks:,} "
            "blocks of "
            f"at most {np.bincount(run.assignment).max():,}, and on each block we ran"
        )
    method = "Gibbs" if sampler.method == "gibbs" else "split–merge"
    thinned = f", keeping one in {sampler.thin}" if sampler.thin > 1 else ""
    return (
        f"{text} {counted(sampler.chains, 'chain')} of a {method} sampler for {sampler.iterations:,} "
        "iterations, "
        f"discarding the first {sampler.burn_in:,}{thinned} (seed {run.config.seed}). The highest R-hat was "
        f"{diagnostics['max_rhat']:.2f} and the lowest effective sample size {diagnostics['min_ess']:,.0f} "
        "(Vehtari et al. 2021)."
    )


def _result(study: Study) -> str:
    summary = study.run.summary
    draws = f"{summary['sampling']['draws']:,} {'pooled ' * (study.run.n_blocks > 1)}draws"
    rule = (
        f"the partition that minimised the expected variation of information over the {draws} (Wade and "
        "Ghahramani 2018)"
    )
    if summary["consensus"]["kept"] == "pruning":
        text = (
            "We report the best pruning of the co-clustering tree, refined locally, as its posterior "
            f"probability exceeded that of {rule}."
        )
    else:
        text = f"We report {rule}."
    text += f" It has {counted(summary['n_clusters'], 'cluster')}."
    if support := summary.get("support"):
        text += f" {support['sentence']}"
    if scores := summary.get("scores"):
        text += (
            " Its adjusted Rand index with the known labels, which played no part in the fit, was "
            f"{scores['ari']:.3f}."
        )
    return text


def _covariates(study: Study) -> str:
    found = study.interpretation
    against_axes = not found.differences
    rows = (
        [row for axis in found.variation.axes for row in axis.associations]
        if against_axes
        else found.associations
    )
    tested = [row for row in rows if row.permutations]
    if not tested:
        return ""
    names = list(dict.fromkeys(row.covariate for row in tested))
    kinds = {
        "number": "η² of the ranks for numbers",
        "category": f"{'η²' if against_axes else 'Cramér’s V²'} for categories",
    }
    statistics = listed([words for kind, words in kinds.items() if any(row.kind == kind for row in tested)])
    text = (
        f"We tested {listed(names, 8)} against the {'axes of variation' if against_axes else 'clusters'} by "
        f"sequential permutation tests (Besag and Clifford 1991) of {statistics}"
    )
    if any(row.n_persons < row.n_networks for row in tested):
        text += ", permuting each person's scans together (Winkler et al. 2015)"
    return text + (", and adjusted the p-values for their number (Holm 1979)." if len(tested) > 1 else ".")


def _differences(study: Study) -> str:
    if not study.interpretation.differences:
        return ""
    return (
        "Node pairs were ranked for each cluster by their correlation with membership of it; as the clusters "
        "were found from the same pairs, these effects are descriptive and were not tested."
    )
