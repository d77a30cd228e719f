"""Follows a small random fab's events, and checks each against the rules in the docs."""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import groupby
from math import inf

from tests.kernels.fab.helper import (
    Fab,
    breakdown,
    every,
    furnace,
    lot,
    maintenance,
    minute,
    step,
    tool,
)

#: A has set-ups and dedication, C cascades, and F runs batches.
GROUPS = "ACF"


class RandomFab(Fab):
    """All its times are whole minutes, so that many events fall together."""

    def __init__(self, seed):
        chance = random.Random(seed)
        pick, whole = chance.choice, chance.randint

        def group(make, name, **more):
            ranks = pick(["rank_HP;", "rank_HP;", ""]) + pick(["rank_FIFO", "rank_EDD", "rank_CR"])
            return make(name, whole(1, 3), FWLRANK=ranks, LTIME=whole(0, 1), STNFAMLOC=name, **more)

        def set_up():
            return pick([{}, *({"SETUP": name, "STIME": whole(1, 4)} for name in "rrgg")])

        def by_set_up():
            rule, wakes = pick(["", "rule_LSSU"]), pick(["", "wake_LeastSetupTime"])
            return {"RULE": rule, "WAKERESRANK": wakes}

        def route(wafers):
            interval = pick([{"PartInterval": 1, "PTPER": "per_piece"}, {"BatchInterval": 4}])
            sizes = {"BATCHMN": whole(1, 2 * wafers), "BATCHMX": whole(2 * wafers, 4 * wafers)}
            dedication = pick([{}, {"SVESTN": "yes", "FORSTEP": 4}])
            return [
                step("A", whole(1, 5), STEP_CQT=3, CQT=whole(5, 30), **set_up(), **dedication),
                step("C", whole(3, 14), STEP_CQT=pick([3, 4]), CQT=whole(2, 30), **interval),
                step("F", whole(8, 20), **sizes, **set_up()),
                step("A", whole(1, 2), PTPER="per_piece", **set_up()),
            ]

        groups = [
            group(tool, "A", SETUPGRP=pick(["", "runs"]), **by_set_up()),
            group(tool, "C", STNCAP=whole(2, 3)),
            group(furnace, "F", **by_set_up()),
        ]
        self.groups = dict(zip(GROUPS, groups, strict=True))
        wafers = {"a": whole(1, 3), "b": whole(1, 3)}
        self.routes = {part: route(count) for part, count in wafers.items()}
        self.allowances = {name: whole(20, 90) for name in "xyz"}
        self.orders = {
            name: lot(name, at := whole(0, 9) * (name != "x"), part, at + self.allowances[name])
            | {"PIECES": wafers[part], "PRIOR": whole(0, 1), "LOTSPERRPT": whole(1, 2)}
            | every(whole(14, 30))
            for name, part in zip("xyz", "aba", strict=True)
        }
        self.runs = {"r": whole(2, 3), "g": whole(1, 2)}
        self.transport = {way: whole(0, 3) for way in ("AC", "CF", "FA", "CA", "FC", "AF")}
        self.breakdown = pick(GROUPS), whole(5, 40), whole(20, 50), whole(1, 9)
        self.maintenance = [
            (pick(GROUPS), 6 * whole(1, 6), whole(25, 60), whole(1, 6), unit)
            for unit in ("min", "pieces")
        ]
        used = {row.get("SETUP") for route in self.routes.values() for row in route}
        self.runs = {name: count for name, count in self.runs.items() if name in used}
        super().__init__(
            groups,
            self.routes,
            list(self.orders.values()),
            [*(maintenance(*each) for each in self.maintenance), breakdown(*self.breakdown)],
            fromto=[{"FROMLOC": a, "TOLOC": b, "DTIME": t} for (a, b), t in self.transport.items()],
            setupgrp=[{"SETUPGRP": "runs", "SETUP": s, "MINRUN": n} for s, n in self.runs.items()],
        )


@dataclass
class Lot:
    order: dict
    route: list
    released: float
    due: float
    position: int = 0
    arrives: float = 0
    #: By step: the tool that it is bound to, and the deadlines for its start.
    bound: dict = field(default_factory=dict)
    deadlines: dict = field(default_factory=lambda: defaultdict(list))

    @property
    def step(self):
        return self.route[self.position]

    def work(self, row):
        wafers = self.order["PIECES"]
        if "PartInterval" in row:
            return row["PTIME"] + (wafers - 1) * row["PartInterval"]
        return row["PTIME"] * (wafers if row["PTPER"] == "per_piece" else 1)


@dataclass
class Tool:
    group: dict
    number: int
    #: The minutes that it has been up. `aboard` has the ends of its lots by this clock.
    clock: float = 0
    aboard: dict = field(default_factory=dict)
    fed: float = 0
    setup: str | None = None
    run_left: int = 0
    wafers: int = 0
    down_until: float | None = None
    is_broken: bool = False
    fails: float = inf
    maintained: Counter = field(default_factory=Counter)

    def setup_time(self, lot):
        return 0 if lot.step.get("SETUP") in (None, self.setup) else lot.step["STIME"]


class Audit:
    """`totals` has what the metrics are made of, by name and by group or lot type."""

    def __init__(self, fab, batching, warmup):
        self.fab, self.batching, self.warmup, self.now = fab, batching, warmup, 0
        self.lots, self.queues = {}, {name: [] for name in GROUPS}
        self.totals, self.batch = defaultdict(Counter), []
        self.tools = {
            (name, number): Tool(group, number)
            for name, group in fab.groups.items()
            for number in range(1, group["STNQTY"] + 1)
        }
        for (name, _), each in self.tools.items():
            each.fails = fab.breakdown[1] if name == fab.breakdown[0] else inf

    def follow(self, events, end):
        for now, together in groupby(events, minute):
            self._pass_time(now)
            for event in together:
                at = self.tools.get((event.group, event.tool))
                getattr(self, "_" + event.kind.replace(" ", "_"))(event, at)
            self._check_that_nothing_is_left_undone()
        self._pass_time(end)

    def _count(self, name, item, amount=1):
        self.totals[name][item] += amount * (self.now > self.warmup)

    def _pass_time(self, now):
        measured = max(now - max(self.now, self.warmup), 0)
        self.totals["wip"]["all"] += measured * len(self.lots)
        for name, queue in self.queues.items():
            self.totals["queue"][name] += measured * len(queue)
        for (name, _), each in self.tools.items():
            if each.down_until is None:
                each.clock += now - self.now
                self.totals["up"][name] += measured
                self.totals["busy"][name] += measured * bool(each.aboard)
        self.now = now

    def _release(self, event, _):
        name = event.lot.split()[0]
        order, due = self.fab.orders[name], self.now + self.fab.allowances[name]
        self.lots[event.lot] = Lot(
            order, self.fab.routes[order["PART"]], self.now, due, 0, self.now
        )

    def _arrive(self, event, _):
        its = self.lots[event.lot]
        assert (self.now, event.step - 1) == (its.arrives, its.position)
        self.queues[its.step["STNFAM"]].append(event.lot)

    def _set_up(self, event, at):
        assert at.setup_time(self.lots[event.lot]) > 0

    def _start(self, event, at):
        its, queue = self.lots[event.lot], self.queues[event.group]
        if not self.batch:
            self.batch = self._choice(at)
            assert self.batch and self._is_available(at)
            self._occupy(at, its, event.group)
        assert event.lot == self.batch.pop(0)
        queue.remove(event.lot)
        at.aboard[event.lot] = self.ends
        at.wafers += its.order["PIECES"]
        if "FORSTEP" in its.step:
            its.bound[its.step["FORSTEP"] - 1] = at
        self._count("starts", event.group)
        self._count("waited", event.group, self.now - its.arrives)
        for deadline in its.deadlines[event.step]:
            for item in (event.group, its.order["LOT"]):
                self._count("limits", item)
                self._count("broken limits", item, self.now > deadline)

    def _occupy(self, at, its, name):
        row, setup = its.step, at.setup_time(its)
        self._count("set up", name, setup)
        if row.get("SETUP") != at.setup:
            at.setup = row.get("SETUP")
            at.run_left = self.fab.runs.get(at.setup, 0) if at.group.get("SETUPGRP") else 0
        at.run_left = max(at.run_left - 1, 0)
        own_end = at.clock + setup + at.group["LTIME"] + its.work(row)
        self.ends = max([own_end, *at.aboard.values()])
        interval = row.get("BatchInterval", row.get("PartInterval", 0) * its.order["PIECES"])
        at.fed = at.clock + interval
        if name == "F":
            self._count("batches", name)
            self._count("filled", name, len(self.batch) * its.order["PIECES"] / row["BATCHMX"])

    def _finish(self, event, at):
        its = self.lots[event.lot]
        assert at.aboard.pop(event.lot) == at.clock
        if "CQT" in its.step:
            its.deadlines[its.step["STEP_CQT"]].append(self.now + its.step["CQT"])
        its.position += 1
        if its.position < len(its.route):
            its.arrives = self.now + self.fab.transport[event.group + its.step["STNFAM"]]

    def _leave(self, event, _):
        its = self.lots.pop(event.lot)
        assert its.position == len(its.route)
        self._count("finished", its.order["LOT"])
        self._count("cycle time", its.order["LOT"], self.now - its.released)
        self._count("on time", its.order["LOT"], self.now <= its.due)

    def _break_down(self, _, at):
        assert at.down_until is None and at.fails <= self.now
        at.down_until, at.is_broken, at.fails = self.now + self.fab.breakdown[3], True, inf

    def _maintain(self, _, at):
        assert at.down_until is None and not at.aboard and at.fails >= self.now
        *_, length, unit = self._maintenance_due(at)[0]
        at.maintained[unit] += 1
        at.down_until = self.now + length

    def _up(self, _, at):
        assert at.down_until == self.now
        if at.is_broken:
            at.fails = self.now + self.fab.breakdown[2]
        at.down_until, at.is_broken = None, False

    def _maintenance_due(self, at):
        return [
            (length, unit)
            for name, first, between, length, unit in self.fab.maintenance
            if name == at.group["STNFAM"]
            and first * at.number / at.group["STNQTY"] + at.maintained[unit] * between
            <= (self.now if unit == "min" else at.wafers)
        ]

    def _is_available(self, at):
        has_room = len(at.aboard) < at.group.get("STNCAP", 1) and at.clock >= at.fed
        return has_room and at.down_until is None and not self._maintenance_due(at)

    def _choice(self, at):
        """The lots that the tool should start now."""

        def may_take(its):
            keeps_run = not at.run_left or its.step.get("SETUP") == at.setup
            return keeps_run and its.bound.get(its.position, at) is at

        def rank(name):
            its, ranks = self.lots[name], at.group["FWLRANK"]
            remaining = sum(map(its.work, its.route[its.position :]))
            scores = {"FIFO": 0, "EDD": its.due, "CR": (its.due - self.now) / remaining}
            return (
                at.setup_time(its) if at.group.get("RULE") else 0,
                -its.order["PRIOR"] if "HP" in ranks else 0,
                scores[ranks.rpartition("_")[2]],
            )

        queue = self.queues[at.group["STNFAM"]]
        ranked = sorted((name for name in queue if may_take(self.lots[name])), key=rank)
        for name in ranked:
            its = self.lots[name]
            if "BATCHMX" not in its.step:
                return [name]
            family = [other for other in ranked if self.lots[other].step is its.step]
            wafers = its.order["PIECES"]
            most = its.step["BATCHMX"] // wafers
            least = {"minimum": its.step["BATCHMN"] / wafers, "full": most, "greedy": 1}
            if len(family) >= least[self.batching]:
                return family[:most]
        return []

    def _check_that_nothing_is_left_undone(self):
        assert not self.batch
        for at in self.tools.values():
            assert not (self._is_available(at) and self._choice(at))
            if at.down_until is None:
                assert at.fails > self.now and (at.aboard or not self._maintenance_due(at))
                assert all(end > at.clock for end in at.aboard.values())
            else:
                assert at.down_until > self.now
