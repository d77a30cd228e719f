"""Finds or compiles the event loop for a point's policy, and runs it."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numpy.random import SeedSequence

from kernels.burn_in.forecast import forecast_for
from kernels.burn_in.loop import Loop
from kernels.burn_in.own_rule import own_rule
from kernels.burn_in.parameters import BurnInParameters
from kernels.burn_in.policy import POLICIES, Policy
from kernels.burn_in.simulation import Simulation
from kernels.user_code import UserFunction


def replicate(parameters: BurnInParameters, seed: SeedSequence) -> dict[str, Any]:
    if isinstance(parameters.policy, UserFunction):
        return own_rule(parameters.policy).simulate(parameters, seed)
    policy, _ = POLICIES.find(parameters.policy)
    policy = policy.shortcut(parameters.oven) or policy
    space = policy.prepare(parameters.oven)
    loop = _loop(policy, forecast_for(parameters, policy.looks_ahead))
    return Simulation(parameters, seed, loop, space, policy.looks_ahead).run()


@cache
def _loop(policy: Policy, forecast: Callable[..., Any]) -> Loop:
    return Loop(decide=policy.decide, forecast=forecast)
