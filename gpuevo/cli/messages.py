"""What the command line says on standard error."""

import re

import click

from gpuevo.base.text import printable

_CALLS = {
    ".reciprocal()": "--reciprocal",
    "with_terminals([])": "--no-terminals",
    "strength=True": "--count-rows",
    "length=True": "--length",
    "undo()": "--undo",
}
_KEYWORD = re.compile(
    r"\b(source|target|time|weight|repeats|delimiter|skip_rows|encoding|decimal|dayfirst|time_unit|sheet|every|"
    r"directed|end|bipartite|skip_bad_rows|format|header|device|method|log|normalize|beta|window|budget|landmarks|min_change|sources|targets|time_limit|"
    r"length|strength|node_data|label|keep|where|timezone|max_wait|period|threshold|demand|amount|by)=('[^']*'|[\w.]*\w)?"
)


def as_flags(message: object) -> str:
    """The library's messages name keywords; here the user types flags."""

    def flag(keyword: re.Match[str]) -> str:
        name = keyword[1].replace("_", "-").replace("format", "input-format")
        value = keyword[2]
        return {"True": f"--{name}", "False": f"--no-{name}", None: f"--{name}"}.get(value, f"--{name} {value}")

    text = re.sub(r"where=\{'(\w+)': '([^']*)'\}", r"--where '\1=\2'", str(message))
    for call, option in _CALLS.items():
        text = text.replace(call, option)
    return _KEYWORD.sub(flag, text)


def say(line: str) -> None:
    """One line on standard error."""
    click.echo(printable(line), err=True)
