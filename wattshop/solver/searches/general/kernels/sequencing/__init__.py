"""Anneals the machines' queues, with all work as early as it can be.

`annealing` draws `moves`, re-times what each changes, and keeps those that serve its `aim`. Most are given up
after a few operations, by the `pressure` on the rest. With a plan that is being `followed`, it also counts
how far it departs from that.
"""
