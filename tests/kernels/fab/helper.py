"""Tiny fabs, written as files, and what happens in them in minutes."""

import warnings
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.random import SeedSequence

from kernels.fab import FabParameters, simulate, trace

_UNITS = {
    **{"PTIME": "PTUNITS", "STIME": "STUNITS", "LTIME": "LTUNITS", "ULTIME": "ULTUNITS"},
    **{"PartInterval": "PartIntUnits", "BatchInterval": "BatchIntUnits", "CQT": "CQTUNITS"},
    **{"REPEAT": "RUNITS", "DTIME": "DUNITS", "MTTF": "MTTFUNITS", "MTTR": "MTTRUNITS"},
}

#: One rule of a user's for all tests, so that numba fails to compile it only once in a process.
_SPY = f"import sys\n\ndef spy(view):\n    return sys.modules[{__name__!r}].Fab.answer(view)\n"


def tool(name, count=1, **more):
    return {"STNFAM": name, "STNQTY": count, **more}


def furnace(name, count=1, **more):
    return tool(name, count, BATCHCRITF="crit_sameroutestep", **more)


def step(group, time, **more):
    per = "per_batch" if "BATCHMX" in more else "per_lot"
    return {"STNFAM": group, "PTIME": time, "PTPER": per, **more}


def lot(name, at=0, part="a", due=10_000, **more):
    """An order, by default of one lot of one wafer."""
    start, end = (datetime(2030, 1, 1) + timedelta(minutes=time) for time in (at, due))
    return {"LOT": name, "PART": part, "PIECES": 1, "PRIOR": 0, "START": start, "DUE": end, **more}


def every(gap, shape="constant", count=10**9):
    return {"REPEAT": gap, "RDIST": shape, "RPT#": count}


def breakdown(group, first, between, length, shape="constant"):
    calendar = {"DOWNCALNAME": "down", "DOWNCALTYPE": "mttf_by_cal", "MTTF": between}
    calendar |= {"MTTR": length, "MTTFDIST": shape, "MTTRDIST": shape}
    return "downcal", calendar, _attached("down", "down", group, first, "min")


def maintenance(group, first, between, length, unit="min"):
    kind = "mtbpm_by_pieces" if unit == "pieces" else "mtbpm_by_cal"
    calendar = {"PMCALNAME": unit, "PMCALTYPE": kind, "MTBPM": between, "MTBPMUNITS": unit}
    return "pmcal", calendar | {"MTTR": length}, _attached(unit, "pm", group, first, unit)


def _attached(name, kind, group, first, unit):
    row = {"CALNAME": name, "CALTYPE": kind, "RESTYPE": "stnfam", "RESNAME": group}
    return row | {"FOA": first, "FOAUNITS": unit}


def write_table(path, rows):
    """Every time is in minutes."""
    rows = [{_UNITS[name]: "min" for name in row if name in _UNITS} | row for row in rows]
    columns = list(dict.fromkeys(name for row in rows for name in row))
    lines = [columns, *([str(row.get(name, "")) for name in columns] for row in rows)]
    path.write_text("".join("\t".join(line) + "\n" for line in lines), encoding="utf-8")


class Fab:
    """`routes` is by part, or the one route of the part `a`. It is written to ./fab."""

    def __init__(self, tools, routes, orders, outages=(), **tables):
        routes = routes if isinstance(routes, dict) else {"a": routes}
        tables |= {"tool": tools, "order": orders}
        tables["part"] = [{"PART": p, "ROUTEFILE": "routes.txt", "ROUTE": p} for p in routes]
        tables["routes"] = [
            {"ROUTE": part, "STEP": number, **row}
            for part, steps in routes.items()
            for number, row in enumerate(steps, 1)
        ]
        for table, calendar, attached in outages:
            tables.setdefault(table, []).append(calendar)
            tables.setdefault("attach", []).append(attached)
        Path("fab").mkdir(exist_ok=True)
        for name, rows in tables.items():
            write_table(Path("fab", f"{name}.txt"), rows)

    def point(self, minutes=1440, **parameters):
        values = {"model": "fab", "days": minutes / 1440, "warmup_days": 0} | parameters
        return FabParameters(**values)

    def results(self, seed=1, **parameters):
        return simulate(self.point(**parameters), SeedSequence(seed))

    def trace(self, seed=1, **parameters):
        return trace(self.point(**parameters), SeedSequence(seed))

    def events(self, kind, **parameters):
        return [event for event in self.trace(**parameters) if event.kind == kind]

    def times(self, kind, **parameters):
        return [minute(event) for event in self.events(kind, **parameters)]

    def views(self, role, rule=lambda view: None, **parameters):
        """What `rule` sees at each call, as the rule of `dispatch` or of `batching`."""
        seen = []

        def answer(view):
            seen.append(view._make(np.asarray(field).tolist() for field in view))
            return rule(view)

        Fab.answer = answer
        Path("spy.py").write_text(_SPY)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "spy.py:spy runs as Python")
            self.results(**{role: "spy.py:spy"}, **parameters)
        return seen

    def ends(self, **parameters):
        """When the lot of each order leaves."""
        return {e.lot.removesuffix(" 1"): minute(e) for e in self.events("leave", **parameters)}


def minute(event):
    return round(event.day * 1440, 6)
