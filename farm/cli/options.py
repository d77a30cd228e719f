"""Options that several commands share."""

import functools
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import click

Command = Callable[..., Any]

_SUFFIXES = {
    ".csv": "csv",
    ".json": "json",
    ".md": "markdown",
    ".tex": "latex",
    ".parquet": "parquet",
    ".xlsx": "xlsx",
}

lake = click.option(
    "--lake", metavar="PATH", help="A folder or an s3:// URI.  [default: $FARM_LAKE, or ./lake]"
)
metric = click.option("--metric", metavar="M", help="[default: the kernel's main metric]")
better = click.option(
    "--better", type=click.Choice(["lower", "higher"]), help="[default: as the kernel says]"
)
confidence = click.option("--confidence", type=float, default=0.95, show_default=True)


class Output(NamedTuple):
    """The format and the file that the user chose. Without a file, results go to stdout."""

    format: str
    path: Path | None

    @property
    def is_for_people(self) -> bool:
        return self.format in ("table", "markdown", "latex")

    def write(self, frame: Any, layout: Any = None) -> None:
        from farm.output.tables import formats, layouts

        formats.write_frame(frame, self.format, self.path, layout or layouts.plain_table)

    def write_table(self, table: Any) -> None:
        """For a table for people that needs no pandas, which is slow to import."""
        from farm.output.tables.markup import write_table

        write_table(table, self.format, self.path)


def output(command: Command) -> Command:
    """Adds --format and -o, which reach the command as one `Output`."""

    @click.option(
        "--format",
        type=click.Choice(["table", *_SUFFIXES.values()], case_sensitive=False),
        help="[default: by the suffix of -o, or table]",
    )
    @click.option(
        "-o",
        "--output",
        "path",
        type=click.Path(dir_okay=False, path_type=Path),
        help="Write to this file.",
    )
    @functools.wraps(command)
    def with_output(format: str | None, path: Path | None, **arguments: Any) -> Any:
        format = format or _SUFFIXES.get(path.suffix.lower() if path else "", "table")
        if format in ("parquet", "xlsx") and path is None:
            raise click.UsageError(f"--format {format} needs a file: add -o FILE")
        inputs = [Path(value) for value in arguments.values() if isinstance(value, str)]
        if path is not None and any(_is_same_file(path, other) for other in inputs):
            raise click.UsageError(f"-o {path} would overwrite the command's own input")
        return command(output=Output(format, path), **arguments)

    return with_output


def _is_same_file(path: Path, other: Path) -> bool:
    with suppress(OSError, ValueError):
        return path.samefile(other)
    return False


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(
        lambda done, option: option(done), reversed(options), command
    )


engine = together(
    click.option(
        "--workers",
        type=click.IntRange(1),
        metavar="N",
        help="Replications at a time.  [default: all cores]",
    ),
    click.option(
        "--address",
        metavar="HOST:PORT",
        help="An existing Ray cluster.  [default: $RAY_ADDRESS, or a private Ray]",
    ),
    click.option("--inline", is_flag=True, help="Run in this process, without Ray."),
)


class _ReadingChoice(click.Choice[str]):
    """Its values are looked up late: a file may hide `kernels`, which a command checks first."""

    def __init__(self, option: str) -> None:
        self._option, self.case_sensitive = option, True

    @property
    def choices(self) -> tuple[str, ...]:  # type: ignore[override]
        from kernels.core.user_files.read_options import CHOICES

        return CHOICES[self._option][1]


def _reading_choice(option: str, help: str) -> Callable[[Command], Command]:
    return click.option("--" + option.replace("_", "-"), type=_ReadingChoice(option), help=help)


reading_numbers = together(
    _reading_choice("decimal", "How to read 1,234."),
    click.option(
        "--encoding", metavar="NAME", help="Of a file that is not Unicode, such as cp1251."
    ),
    click.option("--sheet", metavar="NAME", help="Of a workbook with several layouts."),
)

reading = together(
    _reading_choice("time_unit", "The unit of plain times; needed if the file has dates."),
    _reading_choice("date_order", "How to read 03/04/2026."),
    _reading_choice("date_numbers", "How to read a time such as 46328.25."),
    reading_numbers,
)
