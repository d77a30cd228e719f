"""Every flag reaches its function, and without it the function's own default holds."""

import inspect
from pathlib import Path

import click
import pytest

import farm
from farm.cli import farm as group
from tests.support import cli

pytestmark = pytest.mark.usefixtures("here")

LAKE = {"--lake far": {"lake": "far"}}
CONFIDENCE = {"--confidence 0.8": {"confidence": 0.8}}
METRIC = {"--metric cost": {"metric": "cost"}}
METRICS = {"--metric a,b[1,2] --metric c": {"metric": ["a", "b[1,2]", "c"]}}
BY = {"--by f,,g": {"by": ["f", "g"]}}
FACTOR = {"--factor policy": {"factor": "policy"}}
BASELINE = {"--baseline H": {"baseline": "H"}}
BETTER = {"--better higher": {"better": "higher"}}
FAILED = {"--failed worst": {"failed": "worst"}}
QUESTION = METRIC | FACTOR | BETTER | CONFIDENCE | LAKE
WORKERS = {"--workers 1": {"workers": 1}}
ENGINE = WORKERS | {"--address auto": {"address": "auto"}, "--inline": {"inline": True}}
DESIGN = LAKE | {
    "--replications 1": {"replications": 1},
    "--set a=x=y --set b=[H,HA]": {"settings": {"a": "x=y", "b": ["H", "HA"]}},
}
NUMBERS = {
    "--decimal comma": {"decimal": "comma"},
    "--encoding cp1251": {"encoding": "cp1251"},
    "--sheet Plan": {"sheet": "Plan"},
}
READING = NUMBERS | {
    "--time-unit hours": {"time_unit": "hours"},
    "--date-order dmy": {"date_order": "dmy"},
    "--date-numbers unix": {"date_numbers": "unix"},
}
SOLVING = {
    "--time-limit 2.5": {"time_limit": 2.5},
    "--memory-limit 64": {"memory_limit": 64},
    "--method other": {"method": "other"},
}
TRACING = LAKE | {
    "--point a=1 --point b=2": {"point": "a=1,b=2"},
    "--replication 3": {"replication": 3},
    "--show welch": {"show": "welch"},
    "--from 1.5": {"start": 1.5},
    "--until 9": {"until": 9},
    "--group A --group B": {"groups": ("A", "B")},
    "--replications 1": {"replications": 1},
    "--folder moved": {"folder": "moved"},
}
STUDY = {"study": "s"}

#: The shortest command, the function that it calls, its arguments, and what each flag adds to them.
COMMANDS = [
    ("run d", "run", {"design": "d", "settings": {}}, DESIGN | ENGINE),
    ("run d --dry-run", "plan", {"design": "d", "settings": {}}, DESIGN),
    ("status", "status", {}, LAKE | {"s": STUDY}),
    ("compact", "compact", {}, LAKE | {"s": STUDY}),
    ("rename s t", "rename", STUDY | {"name": "t"}, LAKE),
    ("remove s", "remove", STUDY | {"dry_run": True}, LAKE | {"--unused": {"unused": True}}),
    ("remove s --yes", "remove", STUDY, LAKE | {"--unused": {"unused": True}}),
    (
        "summary s",
        "summary",
        STUDY,
        {"--quantile 0.5,0.9": {"quantile": [0.5, 0.9]}, "--all": {"all_points": True}}
        | (METRICS | BY | CONFIDENCE | LAKE),
    ),
    (
        "compare s --baseline H",
        "compare",
        STUDY | {"baseline": "H"},
        FACTOR | METRICS | BY | BETTER | FAILED | CONFIDENCE | LAKE,
    ),
    ("best s", "best", STUDY, QUESTION | FAILED),
    ("sensitivity s", "sensitivity", STUDY, METRIC | CONFIDENCE | LAKE),
    ("table s", "table", STUDY, QUESTION),
    ("report s", "report", STUDY, QUESTION | BASELINE | {"-o r.html": {"output": Path("r.html")}}),
    (
        "plot s",
        "plot",
        STUDY | {"output": "s.pdf"},
        {"--kind effects": {"kind": "effects"}, "--width 3": {"width": 3}}
        | {"-o p.svg": {"output": Path("p.svg")}}
        | (QUESTION | BASELINE),
    ),
    ("trace s --format csv", "trace", STUDY, TRACING | {"--limit 1": {"limit": 1}}),
    ("trace s", "trace", STUDY | {"limit": 51}, TRACING | {"--limit 70": {"limit": 70}}),
    ("trace s -o t.png", "plot_trace", STUDY | {"output": Path("t.png")}, TRACING),
    (
        "reproduce",
        "reproduce",
        {},
        {"laub": {"paper": "laub"}, "--data d": {"data": Path("d")}, "--quick": {"quick": True}}
        | {"--report r.html": {"report": Path("r.html")}}
        | (ENGINE | LAKE),
    ),
    ("reproduce -o R.HTML", "reproduce", {"report": Path("R.HTML")}, {}),
    ("reproduce -o r.csv", "reproduce", {}, {}),
    (
        "replay a --families f",
        "replay",
        {"arrivals": "a", "families": "f", "as_flags": True, "policies": ()},
        READING
        | {
            "--machines 4": {"machines": 4},
            "--policy H --policy MPC(2,8)": {"policies": ("H", "MPC(2,8)")},
            "--show batches": {"show": "batches"},
            "--min-batch 2": {"min_batch": 2},
            "--max-wait 3.5": {"max_wait": 3.5},
            "--setup-time 4.5": {"setup_time": 4.5},
            "--queue-time-limit 5.5": {"queue_time_limit": 5.5},
            "--mttf 60 --mttf 70": {"mttf": (60, 70)},
            "--mttr 8": {"mttr": (8,)},
            "--ties oldest": {"ties": "oldest"},
            "--forecast-error 0.5": {"forecast_error": 0.5},
            "--seed 9": {"seed": 9},
            "--block 10": {"block": 10},
        },
    ),
    (
        "solve tardiness j",
        "solve_tardiness",
        {"jobs": "j", "as_flags": True},
        {
            "--capacity 4": {"capacity": 4},
            "--machines 3": {"machines": 3},
            "--downtimes d.csv": {"downtimes": "d.csv"},
            "--no-dominance-1": {"dominance_1": False},
            "--no-dominance-2": {"dominance_2": False},
            "--start 2026-03-04": {"start": "2026-03-04"},
        }
        | (SOLVING | WORKERS | READING),
    ),
    *(
        (f"solve tardiness j --machines {text}", "solve_tardiness", {"jobs": "j"} | given, {})
        for text, given in [
            ("2.5", {"machines": 2.5, "as_flags": True}),
            ("3.csv", {"machines": "3.csv", "as_flags": True}),
        ]
    ),
    (
        "solve flowshop o --item-times [1,2.5] --capacity 13 --jobs 5",
        "solve_flowshop",
        {"orders": "o", "item_times": [1, 2.5], "capacity": 13, "jobs": 5, "as_flags": True},
        SOLVING | NUMBERS,
    ),
    ("kernels", "kernels", {}, {"fab": {"name": "fab"}}),
    ("designs", "designs", {}, {}),
    ("init fab", "init", {"kernel": "fab"}, {"-o d.yaml": {"path": "d.yaml"}}),
]
#: These reach no function of `farm`. The tests of what the commands print have them.
KEPT_BY_THE_COMMAND = {"--format", "--output", "--gantt", "--rows"}


class Called(Exception):
    pass


def arguments_of(line, function, monkeypatch):
    """Those that the command passes, and that differ from the function's defaults."""
    signature = inspect.signature(getattr(farm, function))
    home = inspect.getmodule(getattr(farm, function))

    def spy(*arguments, **keywords):
        raise Called(signature.bind(*arguments, **keywords))

    with monkeypatch.context() as patch, pytest.raises(Called) as called:
        patch.setattr(farm, function, spy)
        # Where there is one, the command calls this, which gives the frame with its description.
        patch.setattr(home, f"{function}_result", spy, raising=False)
        cli(*line.split())
    (bound,) = called.value.args
    given = dict(zip(signature.parameters, bound.args, strict=False)) | bound.kwargs
    given.pop("progress", None)
    defaults = {name: parameter.default for name, parameter in signature.parameters.items()}
    return {name: value for name, value in given.items() if value != defaults.get(name)}


@pytest.mark.parametrize(
    ("line", "function", "least", "flags"), COMMANDS, ids=[line for line, *_ in COMMANDS]
)
def test_a_command_passes_on_its_flags_and_nothing_else(line, function, least, flags, monkeypatch):
    assert arguments_of(line, function, monkeypatch) == least
    most = least | {name: value for added in flags.values() for name, value in added.items()}
    assert arguments_of(" ".join([line, *flags]), function, monkeypatch) == most


def test_no_flag_is_missing_from_these_tests():
    commands = dict(group.commands)
    commands |= {f"solve {name}": one for name, one in commands.pop("solve").commands.items()}
    del commands["query"]  # it streams its rows, and so calls no function of `farm`
    for name, command in commands.items():
        lines = [
            " ".join([line, *flags]) for line, _, _, flags in COMMANDS if line.startswith(name)
        ]
        tested = KEPT_BY_THE_COMMAND.union(*(line.split() for line in lines))
        for option in (one for one in command.params if isinstance(one, click.Option)):
            assert tested & {*option.opts, *option.secondary_opts}, f"{name} {option.opts}"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run d --set seed", "takes NAME=VALUE"),
        ("run d --set =1", "takes NAME=VALUE"),
        ("run d --replications 0", "not in the range"),
        ("run d --inline --workers 0", "not in the range"),
        ("summary s --quantile half", "shares between commas"),
        ("compare s", "Missing option '--baseline'"),
        ("solve flowshop o --item-times 1,x --capacity 1 --jobs 1", "numbers between commas"),
        ("trace s --show events -o t.png", "would be a figure"),
        ("trace s --format csv -o t.png", "would be a figure"),
        ("designs --format parquet", "needs a file"),
        ("designs -o .", "is a directory"),
        ("report s -o .", "is a directory"),
    ],
)
def test_a_flag_that_makes_no_sense_is_bad_input(line, message):
    assert message in cli(*line.split(), code=2).stderr
