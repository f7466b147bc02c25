"""The figures of one whole snapshot."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.measures import local
from gpuevo.algorithms.measures.estimates import FOLDS, UNSEEN, SourceSample, WithErrors, jackknife
from gpuevo.algorithms.measures.runs import Run, Subject
from gpuevo.algorithms.measures.searches import Wanted, longest_possible
from gpuevo.algorithms.measures.totals import PathTotals
from gpuevo.base.arrays import Array, largest
from gpuevo.engine.host.direction import underlying_graph
from gpuevo.engine.host.survey import survey

OF_DISTANCES = "mean_distance", "effective_diameter", "diameter", "efficiency"
DIAMETER = OF_DISTANCES.index("diameter")
WANTED = Wanted(distances=True, distribution=True)


class Figures(NamedTuple):
    """The columns of a row of the table, and the distribution."""

    sizes: dict[str, int]
    distances: WithErrors  # in the order of OF_DISTANCES
    shape: dict[str, float]
    occurring: Array  # the distances that some pair has
    pairs: WithErrors  # for each of those


def figures_of(run: Run, subject: Subject, order: Callable[[], Array]) -> Figures:
    """`order` gives the nodes in a random order, if they are sampled."""
    graph = subject.edges
    components = np.bincount(survey(underlying_graph(graph)).component)
    sizes = {"nodes": graph.n, "edges": graph.n_edges, "components": len(components)}
    sizes["largest_component"] = int(components.max(initial=0))
    if not graph.n:
        nothing = WithErrors.exact(np.full(len(OF_DISTANCES), np.nan))
        shape = {"clustering": np.nan, "assortativity": np.nan}
        return Figures(sizes, nothing, shape, np.zeros(0, int), WithErrors.exact(np.zeros(0, int)))
    with run.searching([subject], WANTED) as backend:
        clustering = float(local.clustering(backend.local, graph).mean())
        samples = run.sampled(backend, [subject], WANTED, lambda: [order()], _largest_error)
        if samples is None:
            totals, _ = run.exact(backend, subject, WANTED)
            distances = WithErrors.exact(_distances(totals))
            pairs = WithErrors.exact(totals.pairs)
        else:
            totals = samples[0].totals
            distances = _with_diameter(samples[0], jackknife(samples, _distances))
            counts, errors = jackknife(samples, lambda part: part.pairs * part.scale)
            pairs = WithErrors(counts, errors + (UNSEEN * totals.scale) ** 2)
    occurs = totals.pairs > 0
    counts, errors = (column[occurs] / graph.arcs_an_edge for column in pairs)
    occurring = totals.longest[occurs] if graph.weighted else totals.longest[occurs].astype(np.int64)
    shape = {"clustering": clustering, "assortativity": local.assortativity(graph)}
    return Figures(sizes, distances, shape, occurring, WithErrors(np.rint(counts).astype(np.int64), errors))


def _distances(totals: PathTotals) -> Array:
    return np.array([totals.mean_distance(), totals.effective_diameter(), totals.diameter, totals.efficiency()])


def _largest_error(sample: SourceSample) -> float:
    """A sample in which hardly a source reaches anything shows nothing."""
    if np.count_nonzero(sample.searches.farthest) < 2 * FOLDS:
        return np.inf
    return jackknife([sample], _distances).leading_error()


def _with_diameter(sample: SourceSample, distances: WithErrors) -> WithErrors:
    """The diameter has no estimate, but bounds. The remotest nodes are searched too, which mostly finds it."""
    reached, lengths, _ = sample.totals.by_node
    remotest = largest(lengths / np.maximum(reached, 1), FOLDS)
    found = max(sample.totals.diameter, sample.searches.totals(remotest, lambda _: None).diameter)
    distances.values[DIAMETER] = found
    distances.errors[DIAMETER] = max(longest_possible(sample.network.graph) - found, 0)
    return distances
