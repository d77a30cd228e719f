"""RHCR of Robinson, Fowler and Bard: MCR, but it decides again at every arrival."""

from dataclasses import replace

from kernels.furnace.policies.mcr import POLICY as MCR

POLICY = replace(MCR, name="RHCR", prepare=lambda _: False)
