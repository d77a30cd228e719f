import json

import numpy as np
import pytest
from scipy.stats import qmc

import farm
from farm.design.loading import load_design
from tests.support import cli, records, write

pytestmark = pytest.mark.usefixtures("here")

FURNACE = """\
kernel: furnace
parameters:
  capacity: 10
  service_rate: [0.5, 0.5]
  arrival_rate: [1, 1]
"""
MODEL = """
from pathlib import Path

def model(rng, rate: float = 1, size: int = 3, name: str = "a", on: bool = True,
          mix: list[float] = [1.0], data: Path | None = None):
    return {"x": rate}
"""


def points(text, **options):
    write("model.py", MODEL)
    return load_design(write("design.yaml", text), **options).study.points


def levels(name, text):
    return [point.values[name] for point in points(f"kernel: model.py:model\n{text}")]


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (FURNACE + "replicatons: 3", ["line 6", "did you mean 'replications'"]),
        (FURNACE.replace("kernel", "kernal"), ["line 1", "did you mean 'kernel'"]),
        (FURNACE.replace("furnace", "furnce"), ["line 1", "did you mean 'furnace'"]),
        (FURNACE.replace("capacity", "capasity"), ["line 3", "did you mean 'capacity'"]),
        (FURNACE + "factors:\n  policy:\n  - H\n  - NACHN", ["line 9", "policy[2]", "'NACHM'"]),
        (FURNACE + "factors: {polcy: [H]}", ["line 6", "did you mean 'policy'"]),
        (FURNACE + "factors: {policy: H}", ["should list levels"]),
        (FURNACE + "factors: {policy: []}", ["should list levels"]),
        (FURNACE + "  policy: [H, HA]", ["line 6", "under `factors`"]),
        (FURNACE + "factors: {capacity: [4, 5]}", ["line 6", "also given at design.yaml, line 3"]),
        (FURNACE + "  capacity: 3", ["line 6", "'capacity' is repeated", "line 3"]),
        (FURNACE + "points: [{arrival_rate: [9, 9]}]", ["line 6", "the load is 3.6"]),
        (FURNACE + "replications: 0", ["line 6", "greater than or equal to 1"]),
        (FURNACE + "replications: true", ["line 6", "not true"]),
        (FURNACE + "seed: -1", ["line 6, seed"]),
        (FURNACE + "name: ../up", ["line 6", "slashes"]),
        (FURNACE + "name: ..", ["line 6", "dots"]),
        (FURNACE + "precision: {relativ: 0.1}", ["did you mean 'relative'"]),
        (FURNACE + "precision: {metric: cots, relative: 0.1}", ["did you mean 'cost'"]),
        (FURNACE + "precision: {metric: cost}", ["either `relative`"]),
        (FURNACE + "resources: {memory: 2}", ["give a unit"]),
        (FURNACE + "sample: {points: 4, ranges: {policy: [1, 2]}}", ["only a number"]),
        (FURNACE + "points: nowhere.csv", ["nowhere.csv", "no such file"]),
        (FURNACE.replace("  capacity: 10\n", ""), ["'capacity' is missing"]),
        (FURNACE.replace("  capacity", "\tcapacity"), ["line 3", "a tab"]),
        (FURNACE.replace("[1, 1]", "[1, 1"), ["not valid YAML", "line 5"]),
        (FURNACE + "---\nkernel: furnace", ["second document"]),
        ("kernel: !!python/name:os.system x", ["the tag"]),
        ("", ["is not a design"]),
        ("- 1", ["is not a design"]),
        ("kernel: " + "[\n " * 5000, ["nested deeper"]),
        ("# " + "x" * 2**20, ["larger than the limit"]),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{i}: &a{i} [{f'*a{i - 1}, ' * 9}]\n" for i in range(1, 12)),
            ["aliases expand past"],
        ),
        (
            FURNACE + f"factors: {{horizon: {list(range(1, 400))}, warmup: {list(range(400))}}}",
            ["159,600 points", "limit is 100,000"],
        ),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_bad_design_gets_its_place_and_cause(here, text, parts):
    message = cli("run", write("design.yaml", text), code=2).stderr
    assert all(part in message for part in parts), message
    assert message.count("\n") == 1
    assert not (here / "lake").exists()


def test_a_missing_design_gets_a_suggestion():
    assert "did you mean 'two-recipes'" in cli("run", "two-recipies", code=2).stderr


def test_spelling_makes_no_difference_to_identity():
    plain = points(FURNACE + "  policy: MBS(2)\n  warmup: 0.001\n  horizon: 100")
    fancy = points("""
        parameters:
          horizon: 1e2
          arrival_rate: 1.0
          warmup: 1e-3
          holding_cost: 1
          service: exponential
          policy: mbs( 2 )
          service_rate: [.5, 0.50]
          capacity: [10.0, 10]
        kernel: furnace
    """)
    assert plain[0].id == fancy[0].id != points(FURNACE)[0].id


def test_a_data_file_counts_by_its_content():
    def identity(name, content):
        write(name, content)
        return points(f"kernel: model.py:model\nparameters: {{data: {name}}}")[0].id

    assert identity("a.txt", "1") == identity("b.txt", "1") != identity("a.txt", "2")


def test_words_and_padded_numbers_stay_text():
    written = ["no", "None", "on", "007", "1e3", "true", "1.10", "2026-03-04", "12:30"]
    assert levels("name", f"factors: {{name: [{', '.join(written)}]}}") == written
    study = load_design(write("design.yaml", FURNACE + "name: 04\npoints: [label: 1.10]")).study
    assert (study.name, study.levels("label")) == ("04", ["1.10"])


@pytest.mark.parametrize(
    "text",
    [
        "factors: {policy: [MPC(2,15), H]}",
        "points: [{policy: MPC(2, 15), warmup: null}, {policy: H}]",
    ],
)
def test_a_comma_within_a_policy_does_not_split_it(text):
    assert [point.values["policy"] for point in points(FURNACE + text)] == ["MPC(2,15)", "H"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]
)
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_a_design_may_have_any_encoding(here, encoding):
    (here / "design.yaml").write_bytes(
        f"name: Öfen\n{FURNACE}".replace("\n", "\r\n").encode(encoding)
    )
    assert load_design("design.yaml").study.name == "Öfen"


def test_json_with_tabs_and_escapes():
    design = {"kernel": "model.py:model", "factors": {"name": ["🔥", "b"], "rate": [1e-3]}}
    found = points(json.dumps(design, indent="\t"))
    assert [(p.values["name"], p.values["rate"]) for p in found] == [("🔥", 0.001), ("b", 0.001)]


def test_rows_are_crossed_with_factors_and_overrule_parameters():
    text = "parameters: {size: 5}\npoints: [&a {rate: 1}, {<<: *a, size: 6}]"
    text += "\nfactors: {on: [true, false]}"
    assert levels("size", text) == [5, 5, 6, 6]
    assert levels("on", text) == [True, False, True, False]


def test_set_replaces_a_value_or_the_levels():
    write("design.yaml", FURNACE + "factors: {policy: [H, HA]}")

    def planned(*settings):
        return records("run", "design.yaml", "--dry-run", *(f"--set={text}" for text in settings))

    assert len(planned("policy=greedy")) == 1
    assert len(planned("arrival_rate=[1, 2]")) == 2
    assert len(planned("arrival_rate=[[1, 2], [2, 1]]", "policy=[H, MPC(2,4), HA]")) == 6
    assert "--set polcy" in cli("run", "design.yaml", "--set", "polcy=H", code=2).stderr


def test_repeated_points_run_once():
    with pytest.warns(UserWarning, match="repeat"):
        assert levels("rate", "factors: {rate: [1, 1.0, 2]}") == [1, 2]


@pytest.mark.parametrize(
    "table",
    [
        'label,rate,mix,name\nA,0.5,1.5 2,007\nB,,"[3,4]",NA\n',
        "My points\n\nLabel;Rate;Mix;Name\nA;0,5;1,5 2;007\n;;;\nB;;3 4;NA\n",
    ],
)
def test_points_come_from_a_table(table):
    write("rows.csv", table)
    found = points("kernel: model.py:model\npoints: rows.csv")
    assert [(p.label, p.values["rate"], p.values["mix"], p.values["name"]) for p in found] == [
        ("A", 0.5, (1.5, 2), "007"),
        ("B", 1, (3, 4), "NA"),
    ]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("rate,siize\n1,2", "did you mean 'size'"),
        ("rate,size\n1,2\n2,2.5", "row 3, column 'size'"),
        ('rate,mix\n1,"1,5"', "one number or two"),
        ('rate\n"1,234"', "`decimal: comma`"),
    ],
)
def test_a_bad_table_of_points_names_the_cell(table, message):
    write("rows.csv", table)
    with pytest.raises(farm.InputError, match=message):
        points("kernel: model.py:model\npoints: rows.csv")


def test_a_latin_hypercube_has_one_point_in_each_stratum():
    text = "sample: {points: 8, ranges: {rate: {low: 1, high: 256, log: true}, size: [1, 8]}}"
    assert sorted(levels("size", text)) == list(range(1, 9))
    assert sorted(np.log2(levels("rate", text)).astype(int)) == list(range(8))


def test_sobol_points_are_scipys_and_a_longer_sample_keeps_them():
    text = "sample: {{method: Sobol, points: {}, ranges: {{rate: [2, 4]}}}}"
    expected = 2 + 2 * qmc.Sobol(1, rng=0).random(8)[:, 0]
    assert levels("rate", text.format(8)) == pytest.approx(expected, abs=1e-6)
    assert levels("rate", text.format(16))[:8] == levels("rate", text.format(8))


def test_every_bundled_design_is_valid():
    bundled = farm.designs()
    assert all(bundled["about"])
    assert all(load_design(name).study.name == name for name in bundled["design"])


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (f"# Печь\n{FURNACE}name: a # Печь".encode("cp1251"), "a"),
        (f"# encoding: cp1251\n{FURNACE}name: Печь".encode("cp1251"), "Печь"),
        (f"```yaml\n{FURNACE}name: 👩‍🔧\n```\n".replace(" ", "\xa0").encode(), "👩‍🔧"),
    ],
    ids=["comments", "stated", "pasted"],
)
def test_a_design_in_a_code_page_or_pasted_from_a_page(here, content, name):
    (here / "design.yaml").write_bytes(content)
    assert load_design("design.yaml").study.name == name


def test_a_value_is_refused_only_if_every_point_would_ignore_it():
    def points(services):
        parameters = {"capacity": 2, "arrival_rate": 1, "processing_time": 1, "service_cv": 0.5}
        design = {"kernel": "furnace", "parameters": parameters, "factors": {"service": services}}
        return [point.id for point in load_design(design).study.points]

    # Release 1 gave the first two these identities, and its rows for the third were wrong.
    *same, uniform = points(["deterministic", "gamma", "uniform"])
    assert same == ["834e1705691d4fc8", "fbe1fa85f25369c3"] and uniform != "015a48f29c69b8f1"
    assert points(["gamma", "deterministic"]) == same[::-1]
    with pytest.raises(farm.InputError, match=r"service_cv.*deterministic would ignore it"):
        points(["deterministic", "exponential"])


def test_a_path_set_on_a_bundled_design_starts_from_the_current_folder(here):
    write("rules.py", "def first(view):\n    return 0")
    planned = farm.plan("duenyas-neale-table2", settings={"policy": "rules.py:first"})
    assert len(planned) == 31
