"""`gpuevo doctor`."""

from __future__ import annotations

import click

from gpuevo.cli.help import command


@command("doctor", example="--compile", place=180)
@click.option(
    "--compile", "compiling", is_flag=True, help="First compile the CPU's kernels into the cache, on all cores."
)
def doctor(compiling: bool) -> int:
    """Check the installation, and every GPU kernel against the CPU."""
    from gpuevo.diagnostics.doctor import examine
    from gpuevo.engine.jit.ahead import compile_all

    if compiling:
        for job in compile_all():
            click.echo(f"{'compiled':<26}{job}")
    failed = False
    for finding in examine():
        click.echo(f"{finding.subject:<26}{finding.detail}")
        failed |= finding.failed
    return int(failed)
