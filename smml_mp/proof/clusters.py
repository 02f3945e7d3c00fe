"""Groups of spans that lie close together, and what surviving estimators have on either side."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from flint import arb

from smml_mp.models.families.base import Family
from smml_mp.proof.atoms import Pair, Span

_NEAR = 2**-6
"""In standard deviations of the family. Any grouping is sound."""


@dataclass(eq=False)
class Cluster:
    """Finite spans that follow one another among those that survive."""

    low: arb
    high: arb
    spans: list[Span]
    before: set[Span | None] = field(default_factory=set)
    after: set[Span | None] = field(default_factory=set)
    """The other ends of the cells that enter and leave; None is an end of the support."""
    inner: list[Pair] = field(default_factory=list)
    """The cells with both ends here."""


def narrow_clusters(family: Family, spans: Sequence[Span], pairs: Iterable[Pair]) -> list[Cluster]:
    """The clusters, in order, that are narrow enough to be worth a closer look."""

    def near(a: arb, b: arb) -> bool:
        return bool((b - a) * (b - a) < _NEAR**2 * family.assertion(a).variance)

    clusters: list[Cluster] = []
    for span in spans:
        if span.low is None or span.high is None:
            continue
        if clusters and (clusters[-1].high == span.low or near(clusters[-1].high, span.low)):
            clusters[-1].high = span.high
            clusters[-1].spans.append(span)
        else:
            clusters.append(Cluster(span.low, span.high, [span]))
    clusters = [cluster for cluster in clusters if near(cluster.low, cluster.high)]
    owner: dict[Span | None, Cluster] = {span: c for c in clusters for span in c.spans}
    for first, second in pairs:
        one, other = owner.get(first), owner.get(second)
        if one is not None and one is other:
            one.inner.append((first, second))
            continue
        if one is not None:
            one.after.add(second)
        if other is not None:
            other.before.add(first)
    return clusters


def extremes(neighbours: Iterable[Span | None], sign: int) -> list[arb | None]:
    """The nearest and the farthest that the next cut-point can be, to the left (−1) or right."""
    ends = [x for span in neighbours for x in ((None,) if span is None else (span.low, span.high))]
    finite = sorted((x for x in ends if x is not None), reverse=sign < 0)
    return [finite[0], None if len(finite) < len(ends) else finite[-1]] if finite else [None, None]
