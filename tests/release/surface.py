"""The public surface as a flat dictionary of facts. `python tests/release/surface.py` prints it, to pin a release."""

import inspect
import json
import warnings

import click
import pandas as pd

import gpuevo as ge
from gpuevo.cli import commands

ROWS = [(i, i + 1, i // 2) for i in range(5)] + [(5, 0, 3)]


def signature_facts(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        default = parameter.default
        default = "required" if default is parameter.empty else repr(getattr(default, "name", default))
        place = "" if parameter.kind is parameter.KEYWORD_ONLY else f" {position}"
        yield f"{name}({parameter.name})", f"{parameter.kind.description}{place}, {default}"


def attribute_facts(name, value):
    own = value if inspect.isclass(value) else type(value)
    for attribute in (a for a in dir(value) if not a.startswith("_")):
        yield f"{name}.{attribute}", "present"
        if inspect.isroutine(member := getattr(own, attribute, None)) and member.__module__.startswith("gpuevo"):
            yield from signature_facts(f"{name}.{attribute}", member)


def samples():
    """One of each thing that an analysis returns, by the call that gives it."""
    history = ge.read_history(ROWS)
    series, pair = history.snapshots(1, cumulative=True), history.split(0.9)
    found, story, alike = ge.converging_pairs(*pair), ge.viewpoint_evolution(series), ge.similarity(*pair)
    moved, why, delta = ge.centrality_changes(*pair), ge.causes(*pair), ge.diff(*pair)
    steps, odd, watch = ge.pairs_over_time(series), ge.anomalies(series), ge.Watch(sources=[0])
    _, bulletin = map(watch.observe, pair)
    effect = ge.impact(*pair)
    return {
        "impact": effect,
        "impact.nodes": effect.nodes,
        "impact.lost": effect.lost,
        "critical_edges": ge.critical_edges(pair[1]),
        "critical_nodes": ge.critical_nodes(pair[1]),
        "best_additions": ge.best_additions(pair[1], [(0, 5)]),
        "read_demand": ge.read_demand({(0, 5): 1}),
        "reach": ge.reach(history),
        "arrivals": ge.arrivals(history, [0]),
        "Watch.observe.alerts": bulletin.alerts,
        "anomalies.edges": odd.edges(1),
        "causes": why,
        "causes.edges": why.edges,
        "diff": delta,
        "diff.edges": delta.edges,
        "diff.touched": delta.touched(),
        "diff.counts": pd.DataFrame([delta.counts]),
        "hot_spots": ge.hot_spots(*pair),
        "true_pairs": ge.true_pairs(*pair),
        "pairs_over_time": steps,
        "pairs_over_time.steps": steps.steps,
        "anomalies": odd,
        "anomalies.nodes": odd.nodes(1),
        "Watch.table": watch.table,
        "Watch.observe": bulletin,
        "Watch.observe.nodes": bulletin.nodes,
        "Watch.observe.watched": bulletin.watched,
        "History.snapshots": series,
        "Snapshot.edges": pair[0].edges,
        "converging_pairs": found,
        "diverging_pairs": ge.diverging_pairs(*pair[::-1]),
        "PairChanges.nodes": found.nodes(),
        "PairChanges.explain": found.explain(0, 5),
        "landmarks": ge.landmarks(pair[0]),
        "edge_importance": ge.edge_importance(pair[0]),
        "coverage_curve": ge.coverage_curve(*pair, ["degree"]),
        "similarity": alike,
        "similarity.nodes": alike.nodes(),
        "similarity_matrix": ge.similarity_matrix(series, error=0.3),
        "monitor": ge.monitor(series),
        "slashburn": ge.slashburn(*pair),
        "centrality_changes": moved,
        "centrality_changes.risers": moved.risers(),
        "centrality_trajectory": ge.centrality_trajectory(series),
        "viewpoint": ge.viewpoint(pair[1], 0),
        "viewpoints": ge.viewpoints(pair[1]),
        "community_viewpoint": ge.community_viewpoint(pair[1], [0, 1]),
        "shared_viewpoint": ge.shared_viewpoint(pair[1], [0, 2]),
        "viewpoint_evolution": story,
        "viewpoint_evolution.counts": story.counts,
        "viewpoint_evolution.measures": story.measures,
        "viewpoint_evolution.core_subgraphs": story.core_subgraphs(0),
        "viewpoint_evolution.transformations": story.transformations(0),
    }


def name_facts():
    for name in ge.__all__:
        value = getattr(ge, name)
        yield name, "present"
        if inspect.ismodule(value):
            for member in value.__all__:
                yield from signature_facts(f"{name}.{member}", getattr(value, member))
        elif inspect.isfunction(value):
            yield from signature_facts(name, value)
        elif issubclass(value, Exception):
            yield from ((f"{name} is a {base.__name__}", "yes") for base in value.__mro__[1:-3])
        else:
            yield from attribute_facts(name, value)
            if name not in ("Snapshot", "History", "PairChanges"):  # their constructors are internal
                yield from signature_facts(name, value)


def result_facts():
    for call, result in samples().items():
        if not isinstance(result, pd.DataFrame):
            yield from attribute_facts(f"{call}()", result)
        table = result if isinstance(result, pd.DataFrame) else getattr(result, "table", [])
        yield from ((f"{call}() column {position}", str(column)) for position, column in enumerate(table))


def command_facts():
    for name, command in commands.commands.items():
        yield f"gpuevo {name}", "present"
        for parameter in command.params:
            default = parameter.default if isinstance(parameter.default, str | int | float) else None
            takes = "flag" if getattr(parameter, "is_flag", False) else f"{parameter.nargs} value(s)"
            spellings = parameter.opts + parameter.secondary_opts if isinstance(parameter, click.Option) else ["FILES"]
            for spelling in spellings:
                yield f"gpuevo {name} {spelling}", f"{takes}, {'required' if parameter.required else default or None}"


def surface():
    with warnings.catch_warnings(action="ignore"):
        return dict([*name_facts(), *result_facts(), *command_facts()])


if __name__ == "__main__":
    print(json.dumps(surface(), indent=0))
