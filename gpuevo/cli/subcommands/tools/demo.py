"""`gpuevo demo`."""

from __future__ import annotations

import time

import gpuevo as ge
from gpuevo.cli.help import command
from gpuevo.cli.messages import say
from gpuevo.cli.options import (
    device_option,
    seed_option,
)
from gpuevo.cli.subcommands.changes.shared import with_edges


@command("demo", example="", place=120)
@seed_option
@device_option
def demo(seed: int, device: str) -> None:
    """Find the converging pairs of a generated growing network, and their causes."""
    from gpuevo.cli.output import Output

    before, after = ge.generators.growing_network(20_000, links=2, rewiring=0.3, seed=seed).split(0.8)
    say(f"A growing network: {before} becomes {after}. The first run compiles the kernels.")
    start = time.perf_counter()
    found = ge.converging_pairs(before, after, k=10, seed=seed, device=device)
    elapsed = time.perf_counter() - start
    Output().show(found)
    say(f"That took {elapsed:.2f} s. Comparing all pairs would take {2 * len(before.nodes):,} searches.")
    why = ge.causes(before, after, k=5, seed=seed, device=device)
    say(f"Many pairs can have one cause. {why.summary()}")
    for row in with_edges(why).itertuples():
        say(f"Cause {row.cause}: {row.through} takes {row.u} to {row.v} from {row.before} hops to {row.after}.")
