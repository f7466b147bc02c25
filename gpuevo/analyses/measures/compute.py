"""Each measure of the nodes, by name."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from gpuevo.algorithms.measures import local
from gpuevo.algorithms.measures.estimates import SourceSample, WithErrors, estimate_of, jackknife
from gpuevo.algorithms.measures.runs import Run, Subject
from gpuevo.algorithms.measures.searches import Wanted
from gpuevo.algorithms.measures.totals import PathTotals
from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.measures import Through
from gpuevo.engine.host.matching import inverse
from gpuevo.engine.interface import Backend

ON_THE_HOST: dict[str, Callable[[Adjacency], Array]] = {
    "degree": local.degrees,
    "in_degree": local.in_degrees,
    "out_degree": local.out_degrees,
    "core": local.cores,
}
OF_STRENGTHS = "strength", "pagerank"
ESTIMATED = "closeness", "harmonic", "betweenness"
OF_PATHS = *ESTIMATED, "eccentricity"
KNOWN = *ON_THE_HOST, "clustering", *OF_STRENGTHS, *OF_PATHS
TRIANGLE_WORK = 16  # edge visits of a sparse product, for each arc of a typical small world


class Weighed(Protocol):
    """A snapshot, with its weights in each reading."""

    adjacency: Adjacency
    device: str

    @property
    def with_strengths(self) -> Adjacency: ...

    @property
    def subject(self) -> Subject: ...


def node_measures(
    run: Run, graph: Weighed, names: Sequence[str], order: Callable[[], Array]
) -> Callable[[], dict[str, WithErrors]]:
    """Runs the searches, which use all cores. The other measures use one, and are left to the function that it returns.

    `order` gives the nodes in a random order, if they are sampled.
    """
    if not graph.adjacency.n:
        return lambda: {name: WithErrors.exact(np.zeros(0, int if name in ON_THE_HOST else float)) for name in names}
    found: dict[str, WithErrors] = {}
    of_paths = [name for name in names if name in OF_PATHS]
    if run.error is not None and "eccentricity" in names and "betweenness" in names:
        # An eccentricity takes every source, and those give the other distances too.
        of_paths.remove("betweenness")
        found |= _of_paths(run, graph.subject, ["betweenness"], order)
    if of_paths:
        found |= _of_paths(run, graph.subject, of_paths, order)
    if len(found) == len(names):
        return lambda: {name: found[name] for name in names}
    with run.backend(_work_without_paths(graph.adjacency, names), graph.device) as backend:
        chosen = backend.local

    def with_the_others() -> dict[str, WithErrors]:
        with chosen.active():
            return {name: found.get(name) or WithErrors.exact(_without_paths(chosen, graph, name)) for name in names}

    return with_the_others


def _work_without_paths(graph: Adjacency, names: Sequence[str]) -> float:
    works = {"pagerank": local.pagerank_work(graph), "clustering": TRIANGLE_WORK * graph.arcs}
    return sum(works.get(name, 0) for name in names)


def _without_paths(backend: Backend, graph: Weighed, name: str) -> Array:
    if name == "pagerank":
        return local.pagerank(backend, graph.with_strengths)
    if name == "clustering":
        return local.clustering(backend, graph.adjacency)
    if name == "strength":
        return local.strengths(graph.with_strengths)
    return ON_THE_HOST[name](graph.adjacency)


def _wanted(names: Sequence[str]) -> Wanted:
    through = Through.NODES if "betweenness" in names else None
    return Wanted(distances=any(name != "betweenness" for name in names), through=through)


def _leading_error(names: Sequence[str]) -> Callable[[SourceSample], float]:
    return lambda sample: max(estimate_of(sample, name).leading_error() for name in names)


def _of_paths(run: Run, subject: Subject, names: Sequence[str], order: Callable[[], Array]) -> dict[str, WithErrors]:
    """They share their searches."""
    wanted = _wanted(names)
    with run.searching([subject], wanted) as backend:
        if "eccentricity" not in names:
            samples = run.sampled(backend, [subject], wanted, lambda: [order()], _leading_error(names))
            if samples is not None:
                return {name: estimate_of(samples[0], name) for name in names}
        totals, farthest = run.exact(backend, subject, wanted)
    return {name: WithErrors.exact(_exact_values(name, subject, totals, farthest)) for name in names}


def _exact_values(name: str, subject: Subject, totals: PathTotals, farthest: Array) -> Array:
    if name == "eccentricity":
        return farthest if subject.network.graph.weighted else farthest.astype(np.int64)
    return np.asarray(getattr(totals, name)())


def measure_in_both(
    run: Run, graphs: Sequence[Weighed], name: str, places: Sequence[Array], n: int, order: Callable[[], Array]
) -> tuple[Array, Array, Array]:
    """The values before and after, and the error of each change.

    They are over the `n` nodes of either snapshot, among which each has its `places`. An absent node has the value 0.
    """

    def spread(values: Array | float, side: int) -> Array:
        everywhere = np.zeros(n, np.result_type(values))
        everywhere[places[side]] = values
        return everywhere

    def orders() -> list[Array]:
        both = order()
        return [inverse(own, n)[both] for own in places]

    if name not in ESTIMATED or not all(graph.adjacency.n for graph in graphs):
        run.error = None  # there is nothing to sample, or no second snapshot whose noise would cancel
        before, after = (node_measures(run, graph, [name], order)()[name].values for graph in graphs)
        return spread(before, 0), spread(after, 1), np.zeros(n)
    subjects = [graph.subject for graph in graphs]
    wanted = _wanted([name])
    measure = getattr(PathTotals, name)
    with run.searching(subjects, wanted) as backend:
        samples = run.sampled(backend, subjects, wanted, orders, _leading_error([name]))
        if samples is None:
            before, after = (measure(run.exact(backend, subject, wanted)[0]) for subject in subjects)
            return spread(before, 0), spread(after, 1), np.zeros(n)
    old, new = samples
    change = jackknife(samples, lambda before, after: spread(measure(after), 1) - spread(measure(before), 0))
    unseen = np.maximum(spread(old.unseen(name), 0), spread(new.unseen(name), 1))
    return spread(measure(old.totals), 0), spread(measure(new.totals), 1), change.errors + unseen
