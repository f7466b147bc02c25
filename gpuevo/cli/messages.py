"""What the command line says on standard error."""

import click

from gpuevo.base.messages import Message
from gpuevo.base.text import printable


def as_flags(message: object) -> str:
    """The library's messages name keywords, and here the user types flags."""
    return Message(message).as_flags()


def say(line: str) -> None:
    """One line on standard error."""
    click.echo(printable(line), err=True)
