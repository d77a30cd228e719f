from pathlib import Path

import pandas as pd
import pytest

import farm
from experiments.duenyas_neale import comparison


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    lake, rows = tmp_path_factory.mktemp("lake"), {}
    for study in comparison.PAPER.studies:
        if study is not comparison.lopt.STUDY:
            settings = dict(study.quick_settings)
            farm.run(study.design, lake=lake, inline=True, replications=4, settings=settings)
            rows[study.design] = farm.rows(study.design, lake=lake)
    return rows


def test_short_runs_agree_with_the_printed_tables(studies):
    figures = list(comparison.PAPER.compare(studies))
    assert len(figures) == 284 + 18
    assert sum(figure.verdict == "agrees" for figure in figures) >= 290


def test_costs_that_are_a_tenth_off_disagree(studies):
    name = "duenyas-neale-table2-uniform"
    rows = studies[name].assign(cost=studies[name]["cost"] * 1.1)
    assert sum(figure.verdict == "agrees" for figure in comparison.PAPER.compare({name: rows})) < 3


@pytest.mark.parametrize(("families", "file"), [(2, "two-families.csv"), (3, "three-families.csv")])
def test_the_points_are_the_published_inputs(families, file):
    folder = Path(comparison.__file__).parent
    printed = pd.read_csv(folder / "published" / "duenyas_neale_inputs.csv")
    points = pd.read_csv(folder / file, index_col="label")
    for column in points:
        ours = points[column].str.split().explode().astype(float)
        assert ours.tolist() == printed.loc[printed["families"] == families, column].tolist()
