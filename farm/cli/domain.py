import click

reproduce = click.Command("reproduce")
solve = click.Command("solve")
replay = click.Command("replay")
