import math
from fractions import Fraction

from kernels.area.instance import Instance
from kernels.area.validation import validated
from kernels.core.solving import Budget
from kernels.tardiness import Job, solve
from kernels.tardiness.heuristics.bia import bia, greedy_batches
from tests.kernels.tardiness.helper import EXAMPLE, awkward, drawn


def greedy_by_definition(jobs, capacity):
    def rank(job):
        return job.ready, Fraction(job.due) / job.weight if job.weight else math.inf

    batches = [[]]
    for job in sorted(jobs, key=rank):
        if len(batches[-1]) == capacity or any(job.family != each.family for each in batches[-1]):
            batches.append([])
        batches[-1].append(job)
    return batches


def bia_by_definition(jobs, capacity):
    batches, starts, end = greedy_by_definition(jobs, capacity), [], 0
    for batch in batches:
        starts.append(max(end, *(job.ready for job in batch)))
        end = starts[-1] + batch[0].processing_time
    for first in reversed(range(len(batches))):
        to_fill = {first}
        for at in range(first, len(batches)):
            batch = batches[at]
            for later in range(at + 1, len(batches)) if at in to_fill and batch else ():
                for job in list(batches[later]):
                    may_join = job.family == batch[0].family and job.ready <= starts[at]
                    if may_join and len(batch) < capacity:
                        batches[later].remove(job)
                        batch.append(job)
                        to_fill.add(later)
    return [batch for batch in batches if batch]


def test_it_gives_the_papers_99():
    solution = solve(EXAMPLE, 2, method="bia")
    assert (solution.objective, solution.optimal) == (99, False)


def test_it_leaves_no_room_for_a_later_job_that_was_ready():
    # The greedy batches are a | b | c | d | e | f.
    families = {"a": "x", "b": "y", "c": "x", "d": "y", "e": "x", "f": "y"}
    jobs = [
        Job(name, family, 10, ready, 0) for ready, (name, family) in enumerate(families.items())
    ]
    batches = [set(batch.jobs) for batch in solve(jobs, 2, method="bia").schedule]
    assert batches == [{"a"}, {"b", "d"}, {"c", "e"}, {"f"}]


def test_both_of_its_stages_follow_their_definitions():
    cases = [awkward(seed, count=14) for seed in range(60)]
    cases += [(drawn(seed, 3, 10), 2 + seed % 4) for seed in range(40)]
    for given, capacity in cases:
        jobs = validated(given)
        instance = Instance(jobs, capacity)
        for batches, definition in (
            (greedy_batches(instance), greedy_by_definition),
            (bia(instance, Budget()), bia_by_definition),
        ):
            assert [[jobs[job] for job in each] for each in batches] == definition(jobs, capacity)


def test_with_no_time_it_keeps_the_greedy_batches():
    instance = Instance(validated(drawn(1, 3, 10)), 4)
    assert bia(instance, Budget(1e-9)) == greedy_batches(instance) != bia(instance, Budget())
