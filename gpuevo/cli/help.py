"""Help that can be read: options in groups, an example for each command, and no summary cut off."""

import click

# Any other option is the command's own, and comes first.
_GROUPS = {
    "Which snapshots": "split at close add every cumulative window",
    "Under a budget": "budget landmarks trees sampling swaps classifier",
    "Output": "style output",
    "Columns, each by its name or its position from 0": "source target time end no_end weight length strength keep",
    "What the rows mean": "directed repeats count_rows no_weight reciprocal where bipartite timezone time_unit",
    "The nodes": "node_data label no_label names terminals no_terminals",
    "How the file is written": "format delimiter header skip_rows skip_bad_rows encoding decimal dayfirst sheet",
    "Where it runs": "seed device client verbose",
}
_OWN = "Options"
EXAMPLES = {
    "pairs": "messages.csv --split 0.8 -k 10 --explain",
    "causes": "before.csv after.csv --diverging",
    "diff": "monday.csv tuesday.csv --edges",
    "hot-spots": "before.csv after.csv -k 10",
    "impact": "roads.csv --length minutes --close 200,199 --demand trips.csv",
    "critical": "roads.csv --length minutes --demand trips.csv -k 10",
    "additions": "roads.csv projects.csv --length minutes --demand trips.csv",
    "reach": "contacts.csv --sources alice --max-wait 2D",
    "anomalies": "payments.csv --every 1D --directed --strength amount",
    "watch": "links.state today.csv --sources router7 --alert",
    "inspect": "edges.csv",
    "demo": "",
    "train-classifier": "history.csv -o model.json",
    "similarity": "monday.csv tuesday.csv --nodes 10",
    "centrality": "before.csv after.csv --log",
    "viewpoint": "messages.csv --root alice --every 30D",
    "report": "messages.csv -o report.html",
    "doctor": "--compile",
    "bench": "edges.csv -o speeds.json",
}


class Command(click.Command):
    """Lists its options by what they are about."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Example"):
            formatter.write(f"  gpuevo {self.name} {EXAMPLES[str(self.name)]}".rstrip() + "\n")
        titles = {name: title for title, names in _GROUPS.items() for name in names.split()}
        groups: dict[str, list[tuple[str, str]]] = {title: [] for title in (_OWN, *_GROUPS)}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups[titles.get(str(parameter.name), _OWN)].append(record)
        for title, records in groups.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


class Commands(click.Group):
    """Lists its commands in the order given, each with its whole first paragraph."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        summaries = [(name, str(command.help).partition("\n\n")[0]) for name, command in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(summaries)
