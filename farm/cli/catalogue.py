"""The commands that show what there is to run."""

from typing import Any

import click

import farm
from farm.cli import options
from farm.cli.console import say


@click.command()
@click.argument("name", required=False)
@options.output
def kernels(name: str | None, output: options.Output) -> None:
    """The kernels, or one kernel's parameters and metrics.

    \b
    Example:
      farm kernels furnace
    """
    described = farm.kernels(name)
    if name is not None and output.format == "table" and output.path is None:
        from farm.design.kernel.references import find_kernel

        click.echo(_manual_page(find_kernel(name).load().help, described), nl=False)
    else:
        output.write(described)


@click.command()
@options.output
def designs(output: options.Output) -> None:
    """The bundled designs, which `run` takes by name.

    \b
    Example:
      farm designs
    """
    output.write(farm.designs())


@click.command()
@click.argument("kernel")
@click.option(
    "-o", "--output", "path", metavar="FILE", help="Save it there; an existing file is left alone."
)
def init(kernel: str, path: str | None) -> None:
    """Print a design to start from.

    \b
    Example:
      farm init furnace -o study.yaml
    """
    text = farm.init(kernel, path)
    if path is None:
        click.echo(text, nl=False)
    else:
        say(f"wrote {path}; edit it, then `farm run {path}`")


def _manual_page(summary: str, described: Any) -> str:
    page = click.HelpFormatter(max_width=100)
    page.write_text(summary)
    for role, rows in described.groupby("role", sort=False):
        entries = []
        for row in rows.itertuples():
            default = row.default if row.default in ("", "required") else f"default {row.default}"
            facts = [
                row.type if role == "parameter" else "",
                default,
                row.unit,
                row.better and f"{row.better} is better",
            ]
            listed = "; ".join(fact for fact in facts if fact and fact != "default null")
            entries.append((row.name, f"{row.help} [{listed}]".strip().removesuffix(" []")))
        with page.section(f"{role.capitalize()}s"):
            page.write_dl(entries)
    return page.getvalue()
