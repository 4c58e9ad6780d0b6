"""The summary's `support`: the verdict, its figures, and a sentence that says it."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from netcohort_workers.kernels.correlated.support import Support
    from netcohort_workers.verdict.judgement import Judgement

_NO_GROUPS = "The data show no groups"
_CONTINUUM = f"{_NO_GROUPS}: the networks vary along continuous axes, with no clear gap at which to cut them."


def describe_correlated(
    support: "Support", cut_evidence: float, n_clusters: int, n_judged: int
) -> dict[str, Any]:
    """`cut_evidence` is that of the best partition before its slices were joined."""
    from netcohort_workers.kernels.correlated.support import CLEAR_EVIDENCE

    sentence = _sentence(support, n_clusters)
    if support.verdict == "none" and cut_evidence > CLEAR_EVIDENCE:
        sentence = _CONTINUUM if support.log_evidence <= 0 else f"{_NO_GROUPS}, apart from outlying networks."
    return _figures(support, sentence) | {"cut_evidence": round(cut_evidence, 1), "n_networks": n_judged}


def describe_cer(judged: "Judgement", n_clusters: int, was_chosen: bool) -> dict[str, Any]:
    sentence = _sentence(judged.support, n_clusters)
    if judged.has_other_groups:
        found = "this one cluster hides them" if n_clusters == 1 else "these clusters are not they"
        sentence = f"The data hold groups, but {found}: the correlated kernel finds much better ones."
    elif judged.support.verdict == "none" and n_clusters > 1:
        sentence = f"The data do not support these {n_clusters:,} clusters: they are likely artefacts."
    needs_another = judged.has_other_groups or (judged.support.verdict != "groups" and judged.fault)
    remedy = "correlated" if was_chosen or (judged.has_other_groups and not judged.fault) else "auto"
    described = _figures(judged.support, sentence) | {"cer_fault": judged.fault}
    if needs_another or (judged.support.verdict == "none" and n_clusters > 1):
        described["remedy"] = f"Set model.kernel to {remedy}."
    return described


def _sentence(support: "Support", n_clusters: int) -> str:
    these = f"these {n_clusters:,} clusters"
    return {
        "groups": f"The data support {these}: they are far beyond chance, and distinct from each other.",
        "weak": f"The support for {these} is weak: chance or a gradual trait could have made them.",
        "none": f"{_NO_GROUPS}: no split of the networks does clearly better than chance.",
    }[support.verdict]


def _figures(support: "Support", sentence: str) -> dict[str, Any]:
    figures = {
        name: value and round(float(value), 2)
        for name, value in support._asdict().items()
        if name != "verdict"
    }
    return {"verdict": support.verdict, "sentence": sentence, **figures}
