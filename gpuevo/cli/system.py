"""`gpuevo doctor`."""

import click


@click.command()
def doctor() -> int:
    """Report versions and devices, and check every GPU kernel against the CPU."""
    from gpuevo.doctor import examine

    failed = False
    for finding in examine():
        click.echo(f"{finding.subject:<26}{finding.detail}")
        failed |= finding.failed
    return int(failed)
