"""`gpuevo doctor` and `gpuevo bench`."""

from typing import Any

import click
import pandas as pd

from gpuevo import __version__
from gpuevo.cli.options import reading_options, take
from gpuevo.cli.output import Output, output_options, say
from gpuevo.cli.reader import Reader
from gpuevo.graph.generators import growing_network


@click.command()
def doctor() -> int:
    """Report versions and devices, and check every GPU kernel against the CPU."""
    from gpuevo.diagnostics.doctor import examine

    failed = False
    for finding in examine():
        click.echo(f"{finding.subject:<26}{finding.detail}")
        failed |= finding.failed
    return int(failed)


@click.command()
@click.argument("file", required=False)
@click.option("--nodes", type=int, default=50_000, show_default=True, help="Of the generated graph, without FILE.")
@click.option("--seconds", type=click.FloatRange(0), default=1.0, show_default=True, help="About this long a run.")
@click.option("--device", "devices", multiple=True, help="Only this one; may be repeated.  [default: all]")
@output_options
@reading_options
def bench(file: str | None, nodes: int, seconds: float, devices: tuple[str, ...], **given: Any) -> None:
    """Throughput of each analysis on each device, on FILE or a generated graph."""
    from gpuevo.diagnostics.throughput import hardware, measure

    output, found = Output(**take(given, "style", "output")), hardware()
    graph = growing_network(nodes).until() if file is None else Reader(**given).snapshot(file)
    for name, description in found.items():
        say(f"{name}: {description}")
    table = pd.DataFrame([row for device in devices or found for row in measure(graph, device, seconds)])
    size = {"nodes": len(graph.nodes), "edges": graph.n_edges}
    output.write(table.round({"per_second": 1, "peak_gb": 2}), hardware=found, graph=size, version=__version__)
