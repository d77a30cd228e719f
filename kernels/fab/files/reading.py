"""A whole model, from its folder."""

from dataclasses import dataclass

from kernels.core.user_files.attachments import FolderContent
from kernels.core.user_files.tables import ReadOptions
from kernels.fab.files.calendars import read_calendars
from kernels.fab.files.groups import read_groups
from kernels.fab.files.orders import Orders, read_orders
from kernels.fab.files.routes import read_routes
from kernels.fab.files.setups import read_setups
from kernels.fab.files.tables import Files
from kernels.fab.records import Records


@dataclass(frozen=True, eq=False)
class Model:
    """What the files say, as the records of `kernels.fab.records`."""

    groups: Records
    group_names: tuple[str, ...]
    transport: Records
    #: Of all routes, one route after another.
    steps: Records
    #: Each step's ROUTE and STEP.
    step_names: tuple[tuple[str, int], ...]
    setup_changes: Records
    orders: Orders
    #: For each group, the outages that each of its tools has.
    outages: list[Records]


def model_in(folder: FolderContent, options: ReadOptions) -> Model:
    """Parse a folder once. The result stays on it, and so travels with it to the workers."""
    parsed = vars(folder).setdefault("models", {})
    if options not in parsed:
        parsed[options] = _parse(Files(folder, options))
    return parsed[options]


def _parse(files: Files) -> Model:
    groups = read_groups(files)
    routes = read_routes(files, groups)
    model = Model(
        groups=groups.records,
        group_names=tuple(groups.numbers),
        transport=groups.transport,
        steps=routes.steps,
        step_names=routes.step_names,
        setup_changes=read_setups(files, groups, routes.steps, routes.rows),
        orders=read_orders(files, routes),
        outages=read_calendars(files, groups),
    )
    files.warn_of_unread()
    return model
