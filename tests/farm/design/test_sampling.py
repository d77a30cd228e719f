import numpy as np
import pytest
from scipy.stats import qmc

from farm.design.keys import Sample
from farm.design.sampling import sample_points

pytestmark = pytest.mark.filterwarnings("error")


def drawn(whole=(), **keys):
    points = sample_points(Sample(**keys), set(whole))
    return np.array([[point[name] for name in sorted(point)] for point in points])


def test_a_latin_hypercube_is_scipys_to_eight_digits_of_each_range():
    ranges = {
        "d": [0.5, 3.5],
        "c": {"low": 1e-6, "high": 100, "log": True},
        "b": [1000, 1000.002],
        "a": [-3, 5],
    }
    a, b, c, d = qmc.LatinHypercube(4, rng=7).random(30).T
    found = drawn(["d"], points=30, seed=7, ranges=ranges).T
    assert list(found[0]) == [round(-3 + 8 * share, 7) for share in a.tolist()]
    assert list(found[1]) == [round(1000 + 0.002 * share, 10) for share in b.tolist()]
    assert list(found[2]) == [float(f"{10 ** (-6 + 8 * share):.8g}") for share in c]
    assert list(found[3]) == [1 + int(3 * share) for share in d]


def test_a_sobol_sample_of_another_size_is_the_start_of_the_next_power_of_two():
    with pytest.warns(UserWarning, match="such as 8"):
        found = drawn(method="sobol", points=5, seed=3, ranges={"a": [0, 1], "b": [0, 1]})
    assert found == pytest.approx(qmc.Sobol(2, rng=3).random(8)[:5], abs=1e-7)


def test_saltellis_rows_are_a_and_b_and_then_a_with_each_column_of_b():
    expected = []
    for a1, a2, b1, b2 in qmc.Sobol(4, rng=0).random(4):
        expected += [(a1, a2), (b1, b2), (b1, a2), (a1, b2)]
    found = drawn(method="saltelli", points=4, ranges={"y": [0, 1], "x": [0, 1]})
    assert found == pytest.approx(np.array(expected), abs=1e-7)
