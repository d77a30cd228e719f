import farm
from experiments.tajan.comparison import PAPER


def test_nachm_agrees_and_an_exact_mpc_beats_the_printed_one(tmp_path):
    farm.run("tajan-tables", lake=tmp_path, inline=True, replications=4, settings={"jobs": 2000})
    figures = list(PAPER.compare({"tajan-tables": farm.rows("tajan-tables", lake=tmp_path)}))
    assert len(figures) == 78

    times = [figure for figure in figures if figure.measure == "mean cycle time"]
    assert [figure.verdict for figure in times] == ["disagrees", "agrees"] * 2
    assert all(figure.ours < figure.published for figure in times if "MPC" in figure.case)
