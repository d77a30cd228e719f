import sys

import pytest

from kernels.burn_in.rule import RULES as OVEN_RULES
from kernels.core.errors import InputError
from kernels.core.simulation.catalogue import Argument, Catalogue, usage
from kernels.furnace.rule import RULES
from tests.support import write


@pytest.mark.parametrize(
    ("text", "name"),
    [("GREEDY", "greedy"), (" mpc ( 3 , 015 ) ", "MPC(3,15)"), ("mbs(4.0)", "MBS(4)")],
)
def test_names_have_one_spelling(text, name):
    assert RULES.canonical(text) == name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MPC(3", "in quotes"),
        ("15)", "in quotes"),
        ("MPC(3)", r"written MPC\(f,L\)"),
        ("H(1)", "written H"),
        ("MBS(0)", "k must be a whole number from 1"),
        ("MBS(2.5)", "k must be a whole number"),
        ("gready", "did you mean 'greedy'"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        RULES.find(text)


def test_a_package_of_rules_gives_their_defaults_limits_and_whole_names(here, monkeypatch):
    rules = {"Z": (Argument("a", 2, 5, 3), Argument("b", 0, 9, 0)), "Y(fixed)": (), "Y": ()}
    for number, (name, arguments) in enumerate(rules.items()):
        write(
            f"some_rules/rule_{number}.py",
            "from types import SimpleNamespace\n"
            f"from {Argument.__module__} import Argument\n"
            f"RULE = SimpleNamespace(name={name!r}, arguments={arguments})",
        )
    write("some_rules/helper.py", "")
    monkeypatch.setattr(sys, "path", [*sys.path, str(here)])
    catalogue = Catalogue("some_rules")
    assert list(map(usage, catalogue)) == ["Y", "Y(fixed)", "Z(a,b)"]
    names = ["z", "z(2,0)", "z(5,9)", "y (FIXED)", "y"]
    assert list(map(catalogue.canonical, names)) == ["Z(3,0)", "Z(2,0)", "Z(5,9)", "Y(fixed)", "Y"]
    for name in ("Z(1,0)", "Z(6,0)", "Z(2,10)", "Z(2,-1)", "Z(2,b)", "Z(2)", "Z(2,0,0)"):
        with pytest.raises(InputError):
            catalogue.find(name)


@pytest.mark.parametrize("text", ["fcfs-d", "FCFS_D", "fcfs - d", "FCFS _ D", "fcfs d"])
def test_any_separator_may_stand_for_a_dash(text):
    assert OVEN_RULES.canonical(text) == "FCFS-D"


def test_another_kernel_may_offer_a_rule():
    assert RULES.canonical("OPTIMAL") == "optimal"
