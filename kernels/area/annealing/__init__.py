"""Simulated annealing over the batches of every machine.

A move rearranges a few batches. Which jobs those should then hold is a transportation problem,
which is solved as part of the move, so the order of the batches and their contents change
together. Where a family's sizes differ it is not one, and single jobs move instead.
"""
