"""A file for each command, in folders by topic. They are found here, so no list names them."""

import importlib
import pkgutil

from gpuevo.cli.help import Command


def found_commands() -> list[Command]:
    """In the order in which the help lists them."""
    modules = [importlib.import_module(module.name) for module in pkgutil.walk_packages(__path__, f"{__name__}.")]
    commands = {value for module in modules for value in vars(module).values() if isinstance(value, Command)}
    return sorted(commands, key=lambda command: (command.place, command.name))
