import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from kernels.burn_in.rules import djah_gr, djah_mtgs, subset_sums, subset_table
from kernels.burn_in.rules.djah import new_table
from kernels.burn_in.system import Oven
from kernels.burn_in.view import empty_view
from tests.kernels.burn_in import reference
from tests.kernels.uncompiled import python_loop

RULES = {
    "greedy": (djah_gr.pack, djah_gr.pack, new_table, reference.greedy),
    "mtgs": (djah_mtgs.pack, djah_mtgs.pack, new_table, reference.mtgs),
} | {
    module.__name__: (module.pack, module.packed_volume, module.new_table, reference.brute_force)
    for module in (subset_sums, subset_table)
}


@pytest.fixture(scope="module", autouse=True)
def bit_counts_in_python():
    """numba's own exist only in compiled code, which the tests of whole runs cover."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(subset_sums, "leading_zeros", lambda word: 64 - int(word).bit_length())
        patch.setattr(subset_sums, "trailing_zeros", lambda word: f"{word:b}"[::-1].index("1"))
        yield


@st.composite
def queues(draw):
    capacity = draw(st.integers(1, 20) | st.sampled_from([63, 64, 65, 127, 128, 200, 5000]))
    sizes = draw(st.lists(st.integers(1 + capacity // 25, capacity), min_size=1, max_size=5))
    families = draw(st.lists(st.integers(0, len(sizes) - 1), min_size=1, max_size=10))
    return Oven(tuple(sizes), capacity, 1.0, 1.0), families


@pytest.mark.parametrize("name", RULES)
@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(case=queues(), served=st.integers(0, 200))
def test_against_lists_and_brute_force(name, case, served):
    oven, families = case
    assume(name != subset_table.__name__ or subset_table.fits(oven))
    pack, packed_volume, prepare, expected_batch = RULES[name]
    view = empty_view(oven)
    view.served[:] = served
    for time, family in enumerate(families):
        view.arrivals[family, (served + view.queue[family]) % view.arrivals.shape[1]] = time
        view.queue[family] += 1
    products = [reference.Product(t, oven.sizes[f], f) for t, f in enumerate(families)]
    expected = expected_batch(products, oven.capacity)

    table = prepare(oven)
    volumes = tuple(python_loop(each)(view, view.queue, table) for each in (packed_volume, pack))

    assert volumes == (reference.volume(expected),) * 2
    assert ((view.batch >= 0) & (view.batch <= view.queue)).all()
    loaded = [
        size for size, count in zip(oven.sizes, view.batch, strict=True) for _ in range(count)
    ]
    assert sorted(loaded) == sorted(product.size for product in expected)
