"""Anneals a timeline in which an operation's start is a choice of its own, for the least bill.

A move puts a few operations somewhere else, at places that `draws` picks: `shifts` only in time, `exchanges`
and `refits` among the machines that can do them, and `job_moves` along a job's route. `pushing` makes room
for them, and `annealing` keeps the result or takes it back.
"""
