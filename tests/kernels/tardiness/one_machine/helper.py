from kernels.area.instance import Incumbent, Instance
from kernels.area.validation import validated
from kernels.tardiness.heuristics.bia import greedy_batches
from kernels.tardiness.one_machine.packing import Packing


def prepared(jobs, capacity):
    instance = Instance(validated(jobs), capacity)
    packing = Packing(instance, key=lambda job: -instance.weight[job])
    return Incumbent.first(instance, greedy_batches(instance)), packing
