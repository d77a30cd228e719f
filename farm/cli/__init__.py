"""The `farm` command. Commands import what they need when they run, so `--help` is instant."""

import sys

import click

from farm.cli import analysis, catalogue, lake, publishing, replay, reproduce, running, solve, trace
from farm.cli.console import FarmGroup
from farm.engine.hash_seed import restart_with_fixed_hash_seed


@click.group(cls=FarmGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="batchfarm")
def farm() -> None:
    """Run experiments on batch machines, and see which policy wins.

    \b
    Example:
      farm run two-recipes
      farm best two-recipes --factor policy
    """


for command in (
    *(running.run, lake.status, analysis.summary, analysis.compare, analysis.best),
    *(analysis.sensitivity, lake.query, publishing.report, publishing.plot, publishing.table),
    *(trace.trace, reproduce.reproduce, solve.solve, replay.replay),
    *(catalogue.kernels, catalogue.designs, catalogue.init),
    *(lake.compact, lake.rename, lake.remove),
):
    farm.add_command(command)


def main() -> None:
    if "--inline" in sys.argv or sys.argv[1:2] in (["replay"], ["trace"]):
        restart_with_fixed_hash_seed()
    farm(prog_name="farm")
