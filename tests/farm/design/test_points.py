"""From a design's axes to its points, and what makes two points the same."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from pydantic import BaseModel, model_validator

import farm
from farm.design import axes, loading
from farm.design.loading import load_design
from farm.design.restoring import restored
from tests.support import write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error")]


class Oven(farm.Parameters):
    size: int = 1
    heat: float = 2.0
    name: str = "a"
    mix: tuple[float, ...] = (1.0,)
    tags: tuple[str, ...] = ()
    more: list[list[int]] | dict[str, int] | None = None
    data: farm.DataPath | None = None

    @model_validator(mode="after")
    def _check(self):
        if self.size == self.heat == 13:
            raise ValueError("unlucky")
        return self


METRICS = (farm.Metric("cost"), farm.Metric("busy", kind="list"))
KERNEL = farm.Kernel("oven", "", "1", Oven, print, METRICS)


def design(settings=None, **keys):
    return load_design({"kernel": KERNEL, **keys}, settings=settings)


def levels(study, *names):
    return list(zip(*map(study.levels, names), strict=True))


def test_an_identity_is_the_hash_of_the_kernel_and_of_what_is_not_a_default():
    write("a.txt", "1")
    (point,) = design(parameters={"size": 1, "name": "b", "heat": 3, "data": "a.txt"}).study.points
    counted = {"data": [hashlib.sha256(b"1").hexdigest()], "heat": 3.0, "name": "b"}
    assert point.id == hashlib.sha256(json.dumps(["oven", counted]).encode()).hexdigest()[:16]


@dataclass
class Recipe:
    file: farm.DataPath


class Route(BaseModel):
    file: farm.DataPath


@pytest.mark.parametrize(
    ("annotation", "value"),
    [
        (list[list[Path]], [["a.txt"]]),
        (dict[str, farm.DataPath], {"key": "a.txt"}),
        (Recipe, {"file": "a.txt"}),
        (Route, {"file": "a.txt"}),
    ],
)
def test_a_file_counts_by_its_content_at_any_depth(annotation, value):
    def model(data: annotation): ...

    def identity(content):
        write("a.txt", content)
        study = load_design(model, {"parameters": {"data": value}}).study
        assert list(study.files) == ["a.txt"]
        return study.points[0].id

    assert identity("1") != identity("2")
    renamed = json.loads(json.dumps(value).replace("a.txt", write("b.txt", "2").name))
    assert load_design(model, {"parameters": {"data": renamed}}).study.points[0].id == identity("2")


def test_what_is_listed_beside_a_file_counts_too_but_a_files_name_does_not():
    def model(pair: tuple[Path, float], files: list[Path]): ...

    write("a.txt", "1"), write("b.txt", "1")
    factors = {"pair": [["a.txt", 1], ["a.txt", 2]], "files": [["a.txt"], ["b.txt"]]}
    with pytest.warns(UserWarning, match="2 of its points repeat"):
        assert len(load_design(model, {"factors": factors}).study.points) == 2


def test_rows_come_first_in_the_crossing_and_keep_their_labels():
    rows = [{"label": 7, "size": 2}, {"label": "B", "name": "b"}]
    study = design(points=rows, factors={"heat": range(2), "mix": [[5]]}).study
    assert levels(study, "label", "size", "name", "heat") == [
        *[("7", 2, "a", 0), ("7", 2, "a", 1)],
        *[("B", 1, "b", 0), ("B", 1, "b", 1)],
    ]
    assert (study.labelled, study.factors) == (("size", "name"), ("size", "name", "heat", "mix"))
    assert study.varying == ["label", "size", "name", "heat"]
    assert design(points=[*rows, {"size": 9}]).study.labelled == ()


def test_of_equal_rows_the_first_gives_the_label():
    with pytest.warns(UserWarning, match="1 of its points repeat"):
        study = design(points=[{"label": "A"}, {"label": "B", "size": 1}]).study
    assert study.levels("label") == ["A"]


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("size", [3, 4], [3, 4]),
        ("heat", "12", [12]),
        ("mix", [3, 4], [(3, 4)]),
        ("tags", [], [()]),
        ("more", [[1], [2]], ["[[1], [2]]"]),
    ],
)
def test_a_setting_is_several_levels_unless_it_can_be_one_value(name, value, expected):
    assert design({name: value}).study.levels(name) == expected


def test_a_setting_replaces_a_parameter_wherever_the_design_has_it():
    rows = [{"label": "A", "size": 2, "heat": 5}, {"label": "B", "size": 3, "heat": 6}]
    settings = {"size": 9, "mix": [7], "tags": ["t"], "seed": 4, "name": "n", "replications": 3}
    given = {"points": rows, "parameters": {"mix": [2]}, "factors": {"tags": [["u"], ["v"]]}}
    study = design(settings | {"common_random_numbers": False}, seed=8, **given).study
    assert levels(study, "label", "size", "heat", "mix", "tags") == [
        ("A", 9, 5, (7,), ("t",)),
        ("B", 9, 6, (7,), ("t",)),
    ]
    assert (study.name, study.lineage[1:], study.points[0].replications) == ("n", (4, False), 3)
    assert "# set: size = 9" in study.design and "seed: 8" in study.design


def test_a_saltelli_sample_knows_its_points_at_each_setting_of_the_others():
    sample = {"method": "saltelli", "points": 2, "ranges": {"size": [1, 2], "heat": [0, 1]}}
    alone = design(sample=sample).study
    (block,) = alone.sample.blocks
    assert len(block) == 8 > len(alone.points) and alone.sample.factors == ("heat", "size")
    drawn = [levels(alone, "heat", "size")[point] for point in block]
    rows, factors = [{"name": "p"}, {"name": "q"}], {"tags": [["u"], ["v"]]}
    study = design(sample=sample, points=rows, factors=factors).study
    values = levels(study, "name", "tags", "heat", "size")
    assert [[values[point] for point in block] for block in study.sample.blocks] == [
        [(name, (tag,), *pair) for pair in drawn] for name in "pq" for tag in "uv"
    ]
    plain = {"points": 2, "ranges": {"heat": [0, 1]}}
    assert design(sample=plain).study.sample == ("latin_hypercube", ("heat",), ())
    assert design({"heat": 5}, sample=plain).study.sample is None


@pytest.mark.parametrize(
    ("keys", "changes", "first", "holds"),
    [
        ({}, {}, 10, None),
        ({"replications": 4}, {"replications": None}, 10, None),
        ({"replications": 4, "deterministic": True}, {}, 1, None),
        ({"precision": {"absolute": 1, "metric": "busy[2]"}}, {}, 20, "precision"),
        ({"precision": {"absolute": 1}}, {"replications": 4}, 4, None),
        ({"precision": {"absolute": 1}}, {"select": {"within": 1}}, 1, "select"),
        ({"replications": 4}, {"select": {"within": 1, "metric": "seconds"}}, 1, "select"),
    ],
)
def test_the_later_word_sets_the_number_of_replications(keys, changes, first, holds):
    loaded = load_design({"kernel": KERNEL, **keys}, changes)
    assert loaded.study.points[0].replications == first
    assert (bool(loaded.precision), bool(loaded.select)) == (
        holds == "precision",
        holds == "select",
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"points": []}, "points: should be a list of rows"),
        ({"points": {"size": 1}}, "points: should be a list of rows"),
        ({"points": [1]}, r"points\[1\]: should be a mapping"),
        ({"points": [{}, {"size": 2}], "factors": {"size": [1]}}, r"also given at.*points\[2\]"),
        ({"factors": {"heat": [1]}, "sample": {"points": 1, "ranges": {"heat": [0, 1]}}}, "also"),
        ({"factors": {"sise": 1}}, "did you mean 'size'"),
        ({"sample": {"points": 1, "ranges": {"sise": [0, 1]}}}, "did you mean 'size'"),
        ({"sample": {"points": 1, "ranges": {"size": [1.2, 1.8]}}}, "this range holds none"),
        ({"parameters": {"mix": [1, True]}}, "not true or false"),
        ({"parameters": {"size": -(2**63)}}, "too large"),
        ({"parameters": {"mix": 1}}, "parameters.mix: should be a list"),
        ({"factors": {"size": [13], "heat": [1, 13]}}, r"^design: unlucky \(where size = 13, heat"),
        ({"points": [{"size": 13, "heat": 13}]}, r"^design, points\[1\]: unlucky"),
        ({"replications": 2, "precision": {"absolute": 1}}, "replications: .*`min_replications`"),
        ({"select": {"within": 1}, "precision": {"absolute": 1}}, "precision: `select`.*keep one"),
        ({"select": {"within": 1}, "deterministic": True}, "has no randomness"),
        ({"select": {"within": 1, "metric": "busy"}}, "unknown metric 'busy'"),
        ({"select": {"within": 1, "factor": "size"}}, "unknown factor 'size'"),
        ({"kernel": 3}, "kernel: should be a kernel's name"),
    ],
)
def test_a_design_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(farm.InputError, match=message):
        design(**keys)


def test_a_design_may_go_up_to_each_limit(monkeypatch):
    monkeypatch.setattr(axes, "MAX_POINTS", 3)
    monkeypatch.setattr(loading, "MAX_REPLICATIONS", 30)
    largest = {"size": 2**63 - 1, "heat": 1e30}
    assert len(design(parameters=largest, factors={"name": list("abc")}).study.points) == 3
    assert design(sample={"points": 1, "ranges": {"size": [1.5, 2]}}).study.levels("size") == [2]
    with pytest.raises(farm.InputError, match="has 4 points"):
        design(factors={"size": range(4)})
    with pytest.raises(farm.InputError, match="makes 33 replications"):
        design(factors={"size": range(3)}, replications=11)


def test_a_table_of_points_gives_lists_text_and_json():
    table = 'label,mix,tags,more,size\n,"1,5","[a, \'b\']","{k: 1}",2\nB,1; 2|3,c,,\nC,[4],,,'
    write("deep/rows.csv", table)
    study = design(points={"file": "deep/rows.csv", "decimal": "point"}).study
    assert levels(study, "label", "mix", "tags", "more", "size") == [
        (None, (1, 5), ("a", "b"), '{"k": 1}', 2),
        ("B", (1, 2, 3), ("c",), None, 1),
        ("C", (4,), (), None, 1),
    ]


@pytest.mark.parametrize(
    ("table", "options", "rates"),
    [
        ('arrival_rate,capacity\n"1,5",9', {"decimal": "comma"}, (1.5,)),
        ("arrival_rate;capacity\n1,5;9", {}, (1.5,)),
        ('arrival_rate,capacity\n"1,2,3",9', {}, (1, 2, 3)),
        ('arrival_rate,capacity\n"[1,5]",9', {}, (1, 5)),
        ("arrival_rate,capacity\n2,9", {}, (2,)),
    ],
)
def test_a_comma_in_a_list_is_decimal_only_where_the_table_says_so(table, options, rates):
    points = {"file": str(write("rows.csv", table)), **options}
    loaded = design(kernel="furnace", points=points, parameters={"processing_time": 1})
    assert loaded.study.levels("arrival_rate") == [rates]


def test_only_the_numbers_of_a_table_settle_its_decimal_mark():
    write("rows.csv", "name;heat\n1.5;0,5\n2.5;1,234")
    assert levels(design(points="rows.csv").study, "name", "heat") == [("1.5", 0.5), ("2.5", 1.234)]


def test_paths_start_from_the_design_and_its_file_hides_a_bundled_one():
    write("deep/rows.csv", "capacity\n2\n3\n4")
    text = "kernel: furnace\nparameters: {processing_time: 1, arrival_rate: 1}\npoints: "
    loaded = load_design(write("deep/d.yaml", text + "rows.csv"), row_stride=2)
    assert (loaded.study.name, loaded.study.levels("capacity")) == ("d", [(2,), (4,)])
    assert not loaded.runs_users_code
    write("two-recipes", text + "deep/rows.csv")
    assert len(load_design("two-recipes").study.points) == 3


def test_a_stored_point_gives_its_parameters_again_unless_its_file_has_changed():
    write("a.txt", "1")
    loaded = design(points=[{"more": {"k": 1}, "data": "a.txt", "name": "[1]"}, {"mix": [2, 3]}])
    study = loaded.study
    assert [restored(Oven, study, point, Path()) for point in study.points] == loaded.parameters
    write("a.txt", "2")
    with pytest.raises(farm.InputError, match=r"a\.txt has changed"):
        restored(Oven, study, study.points[0], Path())


def test_rows_are_pooled_only_within_one_way_of_isolating_replications():
    ways = [{}, {"fresh_state": True}, {"scratch_folder": True}, {"repeatable": False}]
    plain, fresh, scratch, unchecked = (design(**way).study.lineage for way in ways)
    assert len({plain, fresh, scratch}) == 3 and unchecked == plain
