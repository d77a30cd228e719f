"""The rules as the papers and the docs state them, on plain lists.

Equations are numbered as in Duenyas and Neale.
"""

from functools import cache
from math import ceil, inf

from kernels.furnace import WAIT

SECOND_MOMENTS = {"exponential": 2, "deterministic": 1}


class State:
    """A view in the papers' letters. Several machines count as one that is faster."""

    def __init__(self, system, view):
        self.system, self.families = system, range(system.family_count)
        self.c, self.K, self.n = system.holding_cost, system.capacity, view.queue.tolist()
        self.p = [time / system.machines for time in system.mean_times]
        self.T, self.wait = view.next_arrival.tolist(), view.oldest_wait.tolist()
        self.ranking = sorted(self.families, key=lambda j: -self.c[j] * self.K[j] / self.p[j])
        self.queued = [j for j in self.ranking if self.n[j]]
        self.full = [j for j in self.ranking if self.n[j] >= self.K[j]]
        self.holding = sum(self.c[j] * self.n[j] for j in self.families)
        self.arrived, self.min_batch = view.arrived, view.min_batch.tolist()
        self.coming = list(zip(view.coming_time.tolist(), view.coming_family.tolist(), strict=True))

    def urgency(self, j):
        return self.c[j] * min(self.n[j], self.K[j]) / self.p[j]

    def best(self, families, merit):
        """A tie goes to the oldest job if the system says so, and then to the first given."""
        by_age = self.system.ties == "oldest"
        return max(families, key=lambda j: (merit(j), by_age * self.wait[j]), default=WAIT)


def fifo(s):
    return max(s.queued, key=s.wait.__getitem__)


def mbs(s, k):
    return s.best([j for j in s.ranking if s.n[j] >= min(k, s.K[j])], s.urgency)


@cache
def minimum_batches(system, first_full):
    """B* by rank, when the family of rank `first_full` is the first with a full load."""
    ranks = range(system.family_count)
    c, K, rate, p = (
        [values[family] for family in system.ranking]
        for values in (system.holding_cost, system.capacity, system.rates, system.mean_times)
    )
    p = [time / system.machines for time in p]

    def sizes(first):
        alike = [first * c[0] / p[0] * p[j] / c[j] if c[j] else inf for j in ranks]
        return [min(alike[j], K[j]) if j < first_full else K[j] for j in ranks]

    def cost(B):
        load = [rate[j] * p[j] / B[j] for j in ranks]
        if sum(load) > 1 - 1e-12:  # (5.8)
            return inf
        residual = sum(load[j] * p[j] for j in ranks) * SECOND_MOMENTS[system.service] / 2
        delay = [residual / ((1 - sum(load[:j])) * (1 - sum(load[: j + 1]))) for j in ranks]
        total = sum(rate[j] * c[j] * (delay[j] + (B[j] - 1) / (2 * rate[j])) for j in ranks)
        return round(total, 9)  # (5.9)

    best = min(map(sizes, range(1, K[0] + 1)), key=cost)
    return K if cost(best) == inf else [ceil(round(size, 9)) for size in best]


def _h_with(s, benefits_of_idling):
    if s.full:
        rank = s.ranking.index(s.full[0])
        least = minimum_batches(s.system, rank)
        eligible = [j for place, j in enumerate(s.ranking[:rank]) if s.n[j] >= least[place]]
        return s.best(s.full + eligible, lambda j: (s.urgency(j), j in s.full))
    i = s.best(s.queued[::-1], s.urgency)
    return WAIT if any(benefit > 0 for benefit in benefits_of_idling(i)) else i


def h(s):
    c, n, p, rate = s.c, s.n, s.p, s.system.rates

    def benefits(i):
        others = (j for j in s.families if j != i)
        gain = sum(rate[j] * max(c[j] * (n[j] + 1) * p[i] - c[i] * n[i] * p[j], 0) for j in others)
        yield (rate[i] * c[i] * p[i] + gain - s.holding) / sum(rate)  # (5.10)

    return _h_with(s, benefits)


def ha(s):
    c, n, p, T = s.c, s.n, s.p, [times[0] for times in s.T]

    def benefits(i):
        index = [c[j] * (n[j] + 1) / p[j] for j in s.families]
        for j in (j for j in s.families if T[j] < inf):
            loss = s.holding * T[j] + sum(c[k] * max(T[j] - T[k], 0) for k in s.families)
            if j != i:  # (5.12) and (5.13)
                yield c[j] * (n[j] + 1) * p[i] - c[i] * (n[i] + (T[j] >= T[i])) * p[j] - loss
            elif all(index[i] >= index[k] for k in s.families if T[k] <= T[i]):
                yield c[i] * p[i] - loss  # (5.11)

    return _h_with(s, benefits)


def nachm(s, may_start_empty=False):
    c, n, p, T = s.c, s.n, s.p, [times[0] for times in s.T]
    waits = [j not in s.full and (n[j] * T[j] if n[j] else 0) < p[j] - T[j] for j in s.families]

    def W(j):  # (B.6)
        return (s.holding - c[j] * n[j]) * p[j]

    def D(j):
        if not waits[j]:  # (B.7)
            return W(j) + sum(c[i] * max(0, p[j] - T[i]) for i in s.families)
        late = sum(c[i] * max(0, p[j] + T[j] - T[i]) for i in s.families if i != j)
        return s.holding * T[j] + W(j) + late  # (B.8)

    if (chosen := s.arrived) < 0:
        rivals = s.full or (s.ranking if may_start_empty else s.queued)
        delay = D if any(waits[j] for j in rivals) else W
        chosen = s.best(rivals, lambda j: -delay(j))
    return WAIT if waits[chosen] else chosen


def dbh(s):
    """The family, and how many of its arrivals to wait for."""

    def saving(awaited):
        start = s.T[0][awaited - 1] if awaited else 0
        return awaited * (s.p[0] - start) - s.n[0] * start

    return 0, max(range(max(s.K[0] - s.n[0], 0) + 1), key=saving)


def mcr(s):
    """The family, and how many of its arrivals to wait for."""
    known = [[0] * s.n[j] + s.T[j][: s.K[j]] for j in s.families]

    def cost_rate(j, size):
        if (start := known[j][size - 1]) == inf:
            return inf
        end = start + s.p[j]
        waits = (
            s.c[i] * max((start if i == j and job < size else end) - arrival, 0)
            for i in s.families
            for job, arrival in enumerate(known[i])
        )
        return sum(waits) / end

    def cheapest(j):
        least = min(s.n[j], s.K[j]) or s.min_batch[j]
        return min((cost_rate(j, size), size) for size in range(least, s.K[j] + 1))

    chosen = s.best(s.full or s.ranking, lambda j: -cheapest(j)[0])
    return chosen, max(cheapest(chosen)[1] - s.n[chosen], 0)


def mpc(s, f):
    """Every first step of a cheapest plan, by trying all ways to batch each family in order."""
    coming = [[time for time, family in s.coming if family == j] for j in s.families]
    planned, left = [], list(s.queued)
    while left:
        planned.append(s.best(left, s.urgency))
        left.remove(planned[-1])
    planned += sorted((j for j in s.ranking if not s.n[j]), key=lambda j: -len(coming[j]))
    jobs = {j: [0] * s.n[j] + coming[j] for j in planned[:f]}

    @cache
    def plans(served, free_at):
        """The cost and the first step of the best plan that opens with each batch."""
        found = []
        for place, (j, arrivals) in enumerate(jobs.items()):
            for end in range(served[place] + 1, min(served[place] + s.K[j], len(arrivals)) + 1):
                start = max(free_at, arrivals[end - 1])
                waited = sum(start - arrival for arrival in arrivals[served[place] : end])
                rest = plans((*served[:place], end, *served[place + 1 :]), start + s.p[j])
                cost = s.c[j] * waited + min(rest, default=(0,))[0]
                found.append((cost, j if start == 0 and s.n[j] else WAIT))
        return found

    found = plans((0,) * len(jobs), 0)
    return {step for cost, step in found if cost == min(found)[0]}
