"""A parameter that is a dataclass, a model or a folder."""

import json
from dataclasses import dataclass, field

import pytest
from pydantic import BaseModel, Field

import farm
from farm.design.loading import load_design
from tests.support import cli, records, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore:.*not used")]

MODEL = """
from dataclasses import dataclass, field
from pathlib import Path
from pydantic import BaseModel
import farm

class Door(BaseModel):
    width: float = 1.0
    name: str = "front"

@dataclass
class Oven:
    size: int = 2
    heat: float = 100.0
    door: Door = field(default_factory=lambda: Door(width=5))

def bake(oven: Oven = Oven(heat=300)):
    return {"x": oven.size * oven.heat + oven.door.width}

def total(data: Path):
    return {"x": sum(int(file.read_text()) for file in data.rglob("*.txt"))}

class Inputs(farm.Parameters):
    data: farm.DataPath

class Loose(farm.Parameters):
    data: Path

KERNEL = farm.Kernel("k", "", "1", Inputs, lambda given, seed: total(given.data))
LOOSE = farm.Kernel("k", "", "1", Loose, lambda given, seed: total(given.data))
"""


def run(function="bake", **keys):
    write("m.py", MODEL)
    design = {"name": "s", "kernel": f"m.py:{function}", "deterministic": True, **keys}
    return farm.run(design, inline=True, progress=False)


def test_a_field_is_a_factor_and_the_others_keep_their_values():
    summary = run(factors={"oven.size": [1, 3], "oven.door.name": ["back"]}).summary()
    assert summary[["oven.size", "mean"]].values.tolist() == [[1, 305], [3, 905]]
    assert records("query", 'SELECT max("oven.size") AS size FROM bake') == [{"size": 3}]
    assert farm.best("s", factor="oven.size", better="higher")["oven.size"][0] == 3
    given = run(parameters={"oven": {"heat": 10}}, factors={"oven.door.width": [0, 1]})
    assert list(given.summary()["mean"]) == [20, 21]
    assert run(parameters={"oven": {"heat": 10, "door": {"width": 1}}}).computed == 0
    assert list(farm.summary("s")["metric"]) == ["x"]


def test_a_field_can_be_sampled():
    rows = run(sample={"points": 4, "ranges": {"oven.size": [1, 100]}}).rows()
    assert list(rows["x"]) == list(300.0 * rows["oven.size"] + 5)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("factors: {oven.sise: [1]}", "line 2, factors.oven.sise.*did you mean 'oven.size'"),
        ("parameters: {oven: {sise: 1}}", "parameters.oven: unknown field 'sise'; did you mean"),
        ("parameters: {oven: {door: {widht: 1}}}", "oven.door: unknown field 'widht'"),
        ("factors: {oven.size: [1, big]}", r"factors.oven.size\[2\]: should be a valid integer"),
    ],
)
def test_a_wrong_field_is_named(lines, message):
    write("m.py", MODEL)
    with pytest.raises(farm.InputError, match=message):
        farm.plan(write("d.yaml", f"kernel: m.py:bake\n{lines}"))


@pytest.mark.parametrize("function", ["total", "KERNEL"])
def test_a_folder_counts_by_its_content(function):
    def total():
        result = run(function, parameters={"data": "data"})
        return result.computed, result.rows()["x"].item()

    write("data/a.txt", "1")
    write("data/deep/b.txt", "2")
    assert total() == (1, 3)
    write("data/.DS_Store", "litter")
    assert total() == (0, 3)
    write("data/deep/b.txt", "20")
    assert total() == (1, 21)


def test_a_folder_may_hold_the_lake():
    write("a.txt", "1")
    assert [run("total", parameters={"data": "."}).computed for _ in range(2)] == [1, 0]


def test_a_kernels_plain_path_is_pointed_out():
    write("m.py", MODEL)
    write("data/a.txt", "1")
    write("d.yaml", "kernel: m.py:LOOSE\nparameters: {data: data}")
    assert "annotate it as `farm.DataPath`" in cli("run", "d.yaml", "--dry-run").stderr


class Hinge(BaseModel):
    turns: int = 1
    pins: int = 2


class Flap(BaseModel):
    hinge: Hinge = Field(default_factory=lambda: Hinge(pins=7))


class Open(BaseModel, extra="allow"):
    size: int = 1


class Aliased(BaseModel):
    size: int = Field(1, alias="room")


@dataclass
class Kiln:
    flap: "Flap | None" = field(default_factory=Flap)
    derived: int = field(default=0, init=False)


def fire(kiln: Kiln = None, loose: Open = None, other: Aliased = None, either: Hinge | Flap = None):
    return 0


def values(**parameters):
    return load_design(fire, {"parameters": parameters}).study.points[0].values


def test_a_deep_field_leaves_its_neighbours_at_the_defaults_of_their_records():
    found = values(**{"kiln.flap.hinge.turns": 3})
    assert json.loads(found["kiln"])["flap"] == {"hinge": {"turns": 3, "pins": 7}}
    assert found["kiln.flap.hinge.turns"] == 3
    found = values(**{"kiln.flap.hinge.turns": 3, "kiln.flap.hinge": {"turns": 0, "pins": 5}})
    assert json.loads(found["kiln"])["flap"] == {"hinge": {"turns": 3, "pins": 5}}


def test_a_model_that_takes_other_names_is_given_them():
    found = values(loose={"any": 2}, other={"room": 3})
    assert json.loads(found["loose"]) == {"any": 2, "size": 1} and "3" in found["other"]


@pytest.mark.parametrize("name", ["kiln.derived", "either.turns"])
def test_a_field_that_is_derived_or_of_one_of_several_records_cannot_be_set(name):
    with pytest.raises(farm.InputError, match="unknown parameter"):
        values(**{name: 1})
