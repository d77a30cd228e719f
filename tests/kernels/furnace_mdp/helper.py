from itertools import product

import numpy as np
from scipy.linalg import expm
from scipy.optimize import linprog

#: The counterexample of §4.
COUNTEREXAMPLE = {
    "holding_cost": [1, 1.5],
    "capacity": [10, 8],
    "arrival_rate": [2, 1],
    "service_rate": [0.4, 0.5],
}
TWO = {
    "holding_cost": [1, 2.5],
    "capacity": [3, 4],
    "arrival_rate": [0.8, 0.6],
    "processing_time": [1, 1.5],
}
THREE = {
    "holding_cost": [3, 1, 2],
    "capacity": [2, 3, 2],
    "arrival_rate": [0.3, 0.5, 0.2],
    "processing_time": [1, 1.6, 0.7],
}


_batches = {}


def _batch(generator, time, service):
    """Where it ends, and the time spent in each state, by where it starts."""
    size, identity = len(generator), np.eye(len(generator))
    if service == "exponential":
        spent = np.linalg.inv(identity / time - generator)
        return spent / time, spent
    both = expm(time * np.block([[generator, identity], [0 * identity, 0 * identity]]))
    return both[:size, :size], both[:size, size:]


def linear_program(model, decide=None):
    """The truncated semi-Markov model's least average cost, from dense matrices.

    `decide`, a function of the queues, leaves one action a state: a family or -1.
    """
    states = list(product(*(range(cap + 1) for cap in model.caps)))
    number, size = {state: n for n, state in enumerate(states)}, len(states)
    holding, identity = np.array(states) @ model.holding_cost, np.eye(size)

    def changed(state, family, jobs):
        queue = min(max(state[family] + jobs, 0), model.caps[family])
        return number[(*state[:family], queue, *state[family + 1 :])]

    arrivals = np.zeros((size, size))
    for state, (family, rate) in product(states, enumerate(model.rates)):
        arrivals[number[state], changed(state, family, 1)] += rate
    generator = arrivals - sum(model.rates) * identity

    def batch(time):
        key = (model.caps, model.rates, model.service, time)
        if key not in _batches:
            _batches[key] = _batch(generator, time, model.service)
        return _batches[key]

    batches, gap = [batch(time) for time in model.mean_times], 1 / sum(model.rates)
    columns = []
    for at, state in enumerate(states):
        options = {}
        if model.idling or not (any(state) or model.empty_batches):
            options[-1] = (holding[at] * gap, gap, arrivals[at] * gap)
        for family, (ends, spent) in enumerate(batches):
            if state[family] or model.empty_batches:
                left = changed(state, family, -model.capacity[family])
                options[family] = (spent[left] @ holding, model.mean_times[family], ends[left])
        for cost, time, after in [options[decide(state)]] if decide else options.values():
            columns.append([cost, time, *(identity[at] - after)])
    costs, *balance = np.array(columns).T
    # Scaled up, because HiGHS drops coefficients below 1e-9.
    result = linprog(costs, A_eq=1e4 * np.array(balance[:-1]), b_eq=[1e4] + [0] * (size - 1))
    assert result.success
    return result.fun
