"""`gpuevo train-classifier`."""

from __future__ import annotations

from typing import Any

import click

import gpuevo as ge
from gpuevo.cli.help import command
from gpuevo.cli.options import (
    device_option,
    reading_options,
    seed_option,
    writable,
)


@command("train-classifier", example="history.csv -o model.json", place=130)
@click.argument("files", nargs=-1)
@click.option("-o", "--output", metavar="FILE", required=True, callback=writable, help="Where to save the model.")
@seed_option
@device_option
@reading_options
def train(files: tuple[str, ...], output: str, seed: int, device: str, **given: Any) -> None:
    """Train a model for `pairs --method classifier` on edge lists with times.

    Without FILES, this trains the global model that ships with gpuevo.
    """
    from gpuevo.cli.reader import Reader

    if given["reciprocal"] or output is None:
        raise click.UsageError("training takes no --reciprocal, and saves to a file")
    ge.train_classifier(*map(Reader(**given).history, files), seed=seed, device=device).save(output)
