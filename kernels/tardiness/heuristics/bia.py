"""The batch improvement algorithm of Kurz and Mason, as §3.2 outlines it."""

from math import inf

from kernels.area.instance import Batches, Instance
from kernels.core.solving import Budget


def greedy_batches(instance: Instance) -> Batches:
    """Sort by ready time, then by due date over weight, and batch neighbours of one family."""

    def rank(job: int) -> tuple[int, float]:
        weight = instance.weight[job] * instance.time_scale
        weighted_due = instance.due[job] * instance.weight_scale / weight if weight else inf
        return instance.ready[job], weighted_due

    batches: Batches = []
    for job in sorted(instance.jobs, key=rank):
        has_room = batches and len(batches[-1]) < instance.capacity
        if has_room and instance.family[batches[-1][0]] == instance.family[job]:
            batches[-1].append(job)
        else:
            batches.append([job])
    return batches


def bia(instance: Instance, budget: Budget) -> Batches:
    """From the last greedy batch to the first, fill free places with later jobs of the family."""
    batches = greedy_batches(instance)
    ends = instance.ends(batches)
    later: dict[int, list[tuple[int, list[int]]]] = {}
    for batch, end in zip(reversed(batches), reversed(ends), strict=True):
        if budget.spent:
            break
        of_family = later.setdefault(instance.family[batch[0]], [])
        of_family.insert(0, (end - instance.processing[batch[0]], batch))
        _fill_first(instance, of_family)
    return [batch for batch in batches if batch]


def _fill_first(instance: Instance, batches: list[tuple[int, list[int]]]) -> None:
    """Fill the first of a family's (start, jobs), then each that gave jobs away, in turn."""
    last_to_fill = 0
    for position, (start, batch) in enumerate(batches):
        if position > last_to_fill:
            break
        for donor_position in range(position + 1, len(batches)):
            room = instance.capacity - len(batch)
            if not batch or not room:
                break
            donor = batches[donor_position][1]
            moving = [job for job in donor if instance.ready[job] <= start][:room]
            if moving:
                batch += moving
                del donor[: len(moving)]
                last_to_fill = max(last_to_fill, donor_position)
            # A family's jobs stay in order of ready time, so none further on can be ready.
            if donor:
                break
    batches[:] = [entry for entry in batches if entry[1]]
