"""The search under a price or a carbon intensity, in which an operation's start is a choice of its own.

A `timeline` holds the machines' queues with their times. A move puts a few operations somewhere else, at
places that `draws` picks: `shifts` only in time, `exchanges` and `refits` among the machines of a stage, and
`job_moves` at all stages of a job. `pushing` makes room for them, `billing` works out what has changed, and
`annealing` keeps that or takes it back. `wattshop.solver.portfolio.priced` says which run comes next.
"""
