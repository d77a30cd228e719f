"""The tool groups (`tool`), and the transport between their locations (`fromto`)."""

from dataclasses import dataclass

import numpy as np

from kernels.fab.files.tables import Files, Row, columns
from kernels.fab.records import (
    CR,
    EDD,
    FIFO,
    GROUP,
    MAX_GROUPS,
    MAX_LOCATIONS,
    MAX_TOOLS,
    TIME,
    Record,
    Records,
    blank,
)

_TOOLS = columns(
    "STNFAM STNQTY",
    "STN RULE FWLRANK WAKERESRANK BATCHCRITF BATCHPER LTIME LTUNITS ULTIME ULTUNITS STNCAP STNGRP "
    "STNFAMSTEP_ACTLIST STNFAMLOC PRERULERWL SETUPGRP IGNORE",
    numbers="STNQTY LTIME ULTIME STNCAP",
)
_TRANSPORT = columns("FROMLOC TOLOC DTIME DUNITS", "DDIST DTIME2 IGNORE", numbers="DTIME DTIME2")
_ACTIONS = "Custom_actlist_ASISemiOpersDuringSetupAndAdditionalLoadUnload"
_RANKINGS = {"rank_fifo": FIFO, "rank_edd": EDD, "rank_cr": CR}


@dataclass(frozen=True)
class Groups:
    """The tool groups, with their rows in the file and their numbers by name."""

    records: Records
    rows: list[Row]
    numbers: dict[str, int]
    #: [from, to], of type TIME.
    transport: Records


def read_groups(files: Files) -> Groups:
    rows = files.rows("tool", _TOOLS, MAX_GROUPS, required=True)
    records = blank(GROUP, len(rows))
    numbers: dict[str, int] = {}
    locations: dict[str, int] = {}
    for row, group in zip(rows, records, strict=True):
        numbers[row.new_name("STNFAM", numbers)] = row.index
        _read_group(row, group)
        group["location"] = locations.setdefault(
            row.spelled_as("STNFAMLOC", locations, ""), len(locations)
        )
        if len(locations) > MAX_LOCATIONS:
            raise row.error("STNFAMLOC", f"is past the limit of {MAX_LOCATIONS} locations")
        if records["tools"].sum() > MAX_TOOLS:
            raise row.error("STNQTY", f"takes the fab past the limit of {MAX_TOOLS:,} tools")
    for row in [row for row in rows if "rank_rsetup" in _ranks(row)][:1]:
        row.notice("FWLRANK", "rank_RSETUP is not applied, which fits SMT2020's reference results")
    return Groups(records, rows, numbers, _read_transport(files, locations))


def _read_group(row: Row, group: Record) -> None:
    group["tools"] = row.whole("STNQTY")
    group["places"] = row.whole("STNCAP", 1)
    group["handling"] = row.minutes("LTIME", "LTUNITS", 0) + row.minutes("ULTIME", "ULTUNITS", 0)
    group["by_setup"] = row.choice("RULE", "rule_HotLotFIRST rule_LSSU", "") == "rule_LSSU"
    group["wakes_by_setup"] = bool(row.choice("WAKERESRANK", "wake_LeastSetupTime", ""))
    group["batches"] = bool(row.choice("BATCHCRITF", "crit_sameroutestep", ""))
    row.choice("BATCHPER", "piece", "")
    row.choice("STNFAMSTEP_ACTLIST", _ACTIONS, "")
    row.choice("PRERULERWL", "no", "")
    if group["batches"] and group["places"] > 1:
        raise row.error("STNCAP", "a batch tool that cascades is not modelled")
    if group["batches"]:
        row.refuse("SETUPGRP", "minimum runs on a batch tool are not modelled")

    ranks = [rank for rank in _ranks(row) if rank != "rank_rsetup"]
    group["by_priority"] = ranks[:1] == ["rank_hp"]
    # Arrival breaks every tie, so a last rank_FIFO changes nothing.
    ranking, *rest = ranks[int(group["by_priority"]) :] or ["rank_fifo"]
    if ranking not in _RANKINGS or rest not in ([], ["rank_fifo"]):
        raise row.error(
            "FWLRANK",
            f"{row.text('FWLRANK')[:80]!r} is not modelled; it may have rank_HP, and then one of "
            "rank_FIFO, rank_CR and rank_EDD",
        )
    group["ranking"] = _RANKINGS[ranking]


def _ranks(row: Row) -> list[str]:
    return row.text("FWLRANK", "rank_HP").casefold().replace(";", " ").split()


def _read_transport(files: Files, locations: dict[str, int]) -> Records:
    transport = np.zeros((len(locations), len(locations)), TIME)
    seen = set()
    for row in files.rows("fromto", _TRANSPORT, MAX_LOCATIONS**2):
        way = tuple(row.named(column, "location", locations) for column in ("FROMLOC", "TOLOC"))
        if way in seen:
            raise row.error("TOLOC", "an earlier row has the same two locations")
        seen.add(way)
        transport[way] = row.time("DDIST", "DTIME", "DUNITS")
    return transport
