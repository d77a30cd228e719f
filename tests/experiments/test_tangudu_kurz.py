import farm
from experiments.tangudu_kurz.comparison import PAPER


def test_every_worked_example_agrees():
    figures = list(PAPER.compare({}))
    assert {figure.verdict for figure in figures} == {"agrees"}
    assert {figure.ours for figure in figures} >= {58, 99, 69, 97, 60, 31, 56, 281}


def test_all_480_instances_are_proven_and_the_papers_search_agrees(tmp_path):
    farm.run("tangudu-kurz-optima", lake=tmp_path, inline=True)
    farm.run("tangudu-kurz-nodes", lake=tmp_path, inline=True, replications=2)
    rows = {study.design: farm.rows(study.design, lake=tmp_path) for study in PAPER.studies}
    optima, searched = rows.values()
    assert len(optima) == optima["optimal"].sum() == 480

    instance = [
        "families",
        "jobs_per_family",
        "capacity",
        "ready_range",
        "due_range",
        "replication",
    ]
    both = searched.merge(optima, on=instance)
    assert len(both) == 64
    assert both["weighted_tardiness_x"].equals(both["weighted_tardiness_y"])

    def table_8():
        [figure] = [figure for figure in PAPER.compare(rows) if figure.table == "Table 8"]
        return figure.published, figure.ours, figure.verdict

    assert table_8() == (30, 0, "not comparable")
    optima.loc[optima.index[0], "optimal"] = False
    assert table_8() == (30, 1, "disagrees")
