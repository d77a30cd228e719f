from kernels.tardiness import solve
from kernels.tardiness.one_machine.annealing import Annealer
from tests.kernels.tardiness.helper import awkward
from tests.kernels.tardiness.one_machine.helper import prepared


def test_the_local_search_alone_finds_small_optima():
    for seed in range(60):
        jobs, capacity = awkward(seed, count=8)
        best, packing = prepared(jobs, capacity)
        annealer = Annealer(packing.jobs)
        for _ in range(3):
            annealer.reheat(packing.packed(best.batches), moves=5000, temperature=3.0)
            if found := annealer.advance(10**9):
                best.offer(packing.unpacked(found))
        cost = best.cost / (best.instance.time_scale * best.instance.weight_scale)
        assert cost == solve(jobs, capacity).objective, seed
