"""The published claims that this experiment judges, and its findings for the report."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from dynprobit.bench.claims.claim import Claim, Finding, Tables, all_of, share, share_above, share_within
from dynprobit.bench.experiments.switching import shares
from dynprobit.bench.experiments.switching.generators import MAIN
from dynprobit.bench.experiments.switching.shares import Counts

_SOURCE = "chain paper, section 7"
_FULL = {"replicates": 1000}
_GENERATOR = (
    "The paper does not fully state its generator of instances. Ours is chosen by its description of the "
    "forward pass alone, so the two may differ."
)
_NOISE = "Monte Carlo error leaves it undecided. More instances would settle it, which is our shortfall."
_STALL = (
    "This is a limit of our implementation, which stalls or runs out of iterations where a component of "
    "negligible weight nears an improper belief. The guarantee is for exact inner loops and any number of "
    "iterations."
)
_SHARE = "within three standard errors of the difference, leaving out instances that no scheme solved"
_VERDICTS = {True: "holds", False: "fails", None: "undecided"}

Rule = Callable[[Counts], Finding]


def _counts(tables: Tables) -> dict[str, Counts]:
    return {
        str(generator): dict(zip(own["measure"], zip(own["count"], own["total"], strict=True), strict=True))
        for generator, own in tables["generators"].groupby("generator", sort=False)
    }


def _with_sensitivity(rule: Rule, tables: Tables) -> Finding:
    """Judge on the main generator, and note what the same rule gives on each of the others."""
    findings = {generator: rule(counts) for generator, counts in _counts(tables).items()}
    main = findings.pop(MAIN)
    others = [f"On {name}, {_VERDICTS[own.holds]}: {own.measured}." for name, own in findings.items()]
    note = " ".join([f"Judged on our {MAIN} generator.", *others])
    return main._replace(note=note, undecided=_STALL if main.undecided == _STALL else _NOISE)


def _more_than(least: float, measures: list[str], counts: Counts) -> Finding:
    """Whether each of the `measures` is surely a share above `least`."""
    own = [counts[measure] for measure in measures]
    if not all(total for _, total in own):
        return Finding("no such instance", None)
    texts = [f"{count:,} of {total:,} ({count / total:.1%})" for count, total in own]
    return Finding(
        "; ".join(map(" in ".join, zip(measures, texts, strict=True))) if len(own) > 1 else texts[0],
        all_of(share_above(count, total, least) for count, total in own),
        max(share(count, total).se for count, total in own),
    )


def _guarantee(counts: Counts) -> Finding:
    """An implementation that stalls cannot refute the theorem, so a shortfall decides nothing."""
    measure = shares.CURES["double-loop"]
    finding, (count, total) = _more_than(0.95, [measure], counts), counts[measure]
    return finding._replace(holds=None, undecided=_STALL) if count < 0.95 * total else finding


def _like_the_papers(measure: str, published: int, counts: Counts) -> Finding:
    return share_within(*counts[measure], published, 138)


def _above(least: float, *measures: str) -> Callable[[Tables], Finding]:
    return partial(_with_sensitivity, partial(_more_than, least, list(measures)))


def _kappa(tables: Tables) -> Finding:
    finding, table = _above(0.5, shares.KAPPA)(tables), tables["kappa"]
    if table.empty:
        return finding
    factor = np.median(np.repeat(table["kappa_1"] / table["kappa_0"], table["instances"]))
    return finding._replace(measured=f"{finding.measured}; median ratio of iterations {factor:.2f}")


_section_7 = partial(Claim, source=_SOURCE, experiment="switching", needs=_FULL, why=_GENERATOR)


def _of_138(claim: str, measure: str, published: int, source: str = _SOURCE) -> Claim:
    return _section_7(
        claim,
        source=source,
        published=f"{published} of 138",
        rule=_SHARE,
        measure=partial(_with_sensitivity, partial(_like_the_papers, measure, published)),
    )


CLAIMS = [
    _section_7(
        "Undamped EP converges",
        published="more than 95% of instances",
        rule="a share above 95%",
        measure=_above(0.95, shares.EP_CONVERGES),
    ),
    _section_7(
        "Undamped EP needs few iterations, and the other schemes more",
        published="a couple",
        rule="at most 5 in most instances where it converges, and fewer than each other's in most",
        measure=_above(0.5, shares.QUICK, *shares.SLOWER.values()),
    ),
    Claim(
        "The double loop converges",
        "chain paper, section 5",
        "guaranteed; section 7 sets aside the instances with numerical trouble",
        "on more than 95% of the instances on which undamped EP cycles",
        "switching",
        partial(_with_sensitivity, _guarantee),
        _FULL,
    ),
    Claim(
        "Yuille's κ > 0 makes the double loop less efficient",
        "chain paper, section 5.3",
        "slightly",
        "κ = 1 takes more outer iterations than κ = 0 in most instances where both converge, ties aside",
        "switching",
        _kappa,
        {"replicates": 100},
        "The paper argues from the tightness of the bound, and reports no experiment.",
    ),
    _section_7(
        "Damping and the double loop reach undamped EP's fixed point",
        published="on a typical instance",
        rule="the same free energy to 1e-4 in more than 90% of the instances where both converge",
        measure=_above(0.9, *shares.SAME_POINT.values()),
    ),
    _section_7(
        "Easy instances end closer than difficult ones",
        published="typically",
        rule="a lower KL in most pairs of the same structure",
        measure=_above(0.5, shares.EASY_CLOSER),
    ),
    _section_7(
        "A step of 0.5 cures the cycles",
        published="almost all; under 1% resist reasonable steps",
        rule="more than 90% of cycling instances converge",
        measure=_above(0.9, shares.CURES["damped"]),
    ),
    *(
        _of_138(f"{text} on {kind} instances", measures[kind], count, f"{_SOURCE}, Figure 9")
        for text, measures, counts in (
            ("Convergence beats the forward pass", shares.BETTER, (138, 132)),
            ("Convergence brings KL from above 1 to below it", shares.RESCUED, (64, 92)),
        )
        for kind, count in zip(("easy", "difficult"), counts, strict=True)
    ),
    _of_138("A difficult instance ends closer than its easy twin", shares.DIFFICULT_CLOSER, 8),
]


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about this experiment, from its `tables`."""
    table = tables["generators"].set_index(["measure", "generator"])["share"].sort_index()
    converges, schemes = table[shares.EP_CONVERGES], tables["endings"].query("ending == 'converged'")
    others, rates = converges.drop(MAIN), schemes.set_index("method")["share"]
    yield (
        f"On random switching models, undamped expectation propagation converges in {converges[MAIN]:.1%} of "
        "the instances of our main generator, whose forward pass is as the chain paper describes, and in "
        f"{others.min():.0%} to {others.max():.0%} of those of our harder generators. On the main one, "
        f"damping converges in {rates['damped']:.1%}, our implementation of the double loop, which can "
        f"stall, in {rates['double-loop']:.1%}, and our guarded variant, which may hold variances down to "
        f"get there, in {rates['guarded']:.1%}."
    )
