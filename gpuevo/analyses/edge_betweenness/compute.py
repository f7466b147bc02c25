"""The share of all shortest paths that takes each edge."""

from collections.abc import Callable

from gpuevo.algorithms.measures.estimates import SourceSample, WithErrors, estimate_of
from gpuevo.algorithms.measures.runs import Run, Subject
from gpuevo.algorithms.measures.searches import Wanted
from gpuevo.base.arrays import Array
from gpuevo.engine.contracts.measures import Through


def of_each_edge(run: Run, subject: Subject, order: Callable[[], Array]) -> WithErrors:
    """`order` gives the nodes in a random order, if they are sampled."""

    def estimate(sample: SourceSample) -> WithErrors:
        return estimate_of(sample, "edge_betweenness")

    if not subject.edges.arcs:
        return WithErrors.exact(subject.edges.arc_weights())
    wanted = Wanted(through=Through.ARCS)
    with run.searching([subject], wanted) as backend:
        samples = run.sampled(
            backend, [subject], wanted, lambda: [order()], lambda each: estimate(each).leading_error()
        )
        if samples is not None:
            return estimate(samples[0])
        return WithErrors.exact(run.exact(backend, subject, wanted)[0].edge_betweenness())
