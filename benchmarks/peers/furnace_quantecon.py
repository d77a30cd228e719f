"""The furnace's truncated MDP as a sparse `DiscreteDP` of QuantEcon, by uniformisation.

A state is the queues and the family in process, if any. QuantEcon needs discounting; with a
factor this near 1, its stopping rule bounds the average cost just as ours does.
"""

import numpy as np
from quantecon.markov import DiscreteDP
from scipy import sparse

from kernels.furnace_mdp import MdpParameters

DISCOUNT = 1 - 1e-11


def build(model: MdpParameters) -> DiscreteDP:
    """Rewards are minus the cost per unit of time. Status 0 is free, and j + 1 serves family j."""
    caps, families = np.array(model.caps), model.family_count
    queues = np.indices(caps + 1).reshape(families, -1)
    count, unit = queues.shape[1], np.eye(families, dtype=int)[:, :, None]
    service_rates = [0.0, *(1 / time for time in model.mean_times)]
    clock = sum(model.rates) + max(service_rates)

    def number(at: np.ndarray, status: int) -> np.ndarray:
        return status * count + np.ravel_multi_index(tuple(at), caps + 1, mode="clip")

    def step(at: np.ndarray, status: int) -> sparse.csr_matrix:
        moves = [
            (rate, number(at + one, status)) for rate, one in zip(model.rates, unit, strict=True)
        ]
        moves.append((service_rates[status], number(at, 0)))
        moves.append((max(service_rates) - service_rates[status], number(at, status)))
        chances, targets = zip(*((rate / clock, to) for rate, to in moves if rate), strict=True)
        sources = np.tile(np.arange(at.shape[1]), len(targets))
        entries = np.repeat(chances, at.shape[1]), (sources, np.concatenate(targets))
        return sparse.csr_matrix(entries, shape=(at.shape[1], count * (families + 1)))

    # Each entry: the states, the action, then the queues and the status that it leads to at once.
    pairs = [(number(queues, status), 0, queues, status) for status in range(families + 1)]
    for family, capacity in enumerate(model.capacity):
        waiting = queues[:, queues[family] > 0]
        left = np.maximum(waiting - capacity * unit[family], 0)
        pairs.append((number(waiting, 0), family + 1, left, family + 1))
    return DiscreteDP(
        R=np.concatenate([-np.dot(model.holding_cost, at) for _, _, at, _ in pairs]),
        Q=sparse.vstack([step(at, status) for _, _, at, status in pairs], format="csr"),
        beta=DISCOUNT,
        s_indices=np.concatenate([states for states, *_ in pairs]),
        a_indices=np.concatenate([np.full(len(states), action) for states, action, *_ in pairs]),
    )


def average_cost(problem: DiscreteDP, gap: float, sweeps: int) -> float:
    """By modified policy iteration, until its bounds are at most `gap` apart."""
    result = problem.modified_policy_iteration(
        v_init=np.zeros(problem.num_states), epsilon=gap / (1 - DISCOUNT), max_iter=10**6, k=sweeps
    )
    return float(-result.v[0] * (1 - DISCOUNT))
