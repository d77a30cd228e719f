"""Each rule's batch in random states of whole numbers, where the paper's inequalities often tie."""

from random import Random

import numpy as np
import pytest

from kernels.burn_in.rule import RULES
from kernels.burn_in.system import Oven
from kernels.burn_in.view import empty_view
from tests.kernels.burn_in import reference
from tests.kernels.uncompiled import python_loop

OVENS = [Oven((2, 1, 4, 3), 8, 4.0, 1.0), Oven((3, 7, 5), 12, 6.0, 1.0)]
NOW = 20.0


def random_state(oven, chance):
    def products(times):
        families = chance.choices(range(len(oven.sizes)), k=len(times))
        return [
            reference.Product(t, oven.sizes[f], f) for t, f in zip(times, families, strict=True)
        ]

    queue = products(range(chance.choice([1, 1, 2, 2, 3, 3, 4, 6])))
    delays = chance.choices([0, 0.5, 1, 1, 2, 3, 4, 6, 7], k=chance.randrange(4))
    # Products that are alike in every field would be one to the reference.
    coming = products([NOW + delay for delay in sorted(delays)])
    return queue, [product._replace(predicted=place) for place, product in enumerate(coming)]


def view_of(oven, queue, coming):
    view = empty_view(oven)
    view.batch[:] = 99  # left over from an earlier decision
    for product in queue:
        view.arrivals[product.family, view.queue[product.family]] = product.arrival
        view.queue[product.family] += 1
    return view._replace(
        now=NOW,
        waiting=len(queue),
        volume=reference.volume(queue),
        forecast_time=np.array([product.arrival for product in coming]),
        forecast_family=np.array([product.family for product in coming], np.int64),
    )


@pytest.mark.parametrize("oven", OVENS)
@pytest.mark.parametrize("name", [rule.name for rule in RULES])
def test_a_rule_loads_or_waits_as_the_paper_says(name, oven):
    rule, chance, waits = RULES.find(name)[0], Random(0), 0
    rule = rule.shortcut(oven) or rule
    decide, table = python_loop(rule.decide), rule.prepare(oven)
    for _ in range(400 if rule.looks_ahead else 100):
        queue, coming = random_state(oven, chance)
        view = view_of(oven, queue, coming)
        batch = reference.decide(name, queue, coming, NOW, oven.capacity, oven.processing_time)
        loaded = np.repeat(range(len(oven.sizes)), view.batch) if decide(view, table) else []
        assert list(loaded) == sorted(product.family for product in batch), (queue, coming)
        waits += not batch
    assert (waits > 20) == rule.looks_ahead
