from pathlib import Path

import pandas as pd
import pytest
from ruamel.yaml import YAML

from experiments.duenyas_neale import lopt
from farm.installation import bundled_designs
from kernels.furnace_mdp import MdpParameters, solve

DESIGN = YAML(typ="safe").load(bundled_designs()[lopt.STUDY.design])
POINTS = {point.pop("label"): point for point in DESIGN["points"]}


def figures(costs):
    rows = pd.DataFrame({"label": list(costs), "cost": list(costs.values())})
    return list(lopt.compare({lopt.STUDY.design: rows}))


def test_the_design_holds_the_published_inputs():
    inputs = pd.read_csv(Path(lopt.__file__).parent / "published" / "duenyas_neale_inputs.csv")
    columns = ["holding_cost", "capacity", "arrival_rate", "service_rate"]
    published = {
        f"table {2 if families == 2 else 4} example {example}": rows[columns].to_dict("list")
        for (families, example), rows in inputs.groupby(["families", "example"])
    }
    assert len(POINTS) == 68
    assert published == POINTS


def test_at_least_50_examples_agree_and_others_are_printed_low():
    models = {label: MdpParameters(**p, **DESIGN["parameters"]) for label, p in POINTS.items()}
    # The ten largest take most of the time, and are left to `farm reproduce`.
    quickest = sorted(models, key=lambda label: models[label].expected_bytes)[:-10]
    found = figures({label: solve(models[label]).cost for label in quickest})
    others = [figure for figure in found if figure.verdict != "agrees"]
    assert len(found) == 58
    assert len(found) - len(others) >= 50
    assert all(figure.published < figure.ours < 1.025 * figure.published for figure in others)


@pytest.mark.parametrize(("cost", "verdict"), [(6.375, "agrees"), (6.365, "disagrees")])
def test_the_verdict_follows_its_rule(cost, verdict):
    (figure,) = figures({"table 4 example 1": cost, "table 2 example 1": None})
    assert (figure.table, figure.published, figure.verdict) == ("Table 4", 6.39, verdict)


def test_without_the_study_there_is_no_figure():
    assert list(lopt.compare({})) == []
