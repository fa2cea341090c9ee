"""The general engine, which plans any shop.

A `timeline` holds the machines' queues with their times, and a journal that takes a move back. `building`
fills one by dispatching, `settling` times one as early as it can be, and `billing` says what one comes to.

It is annealed in two ways. `sequencing` keeps all work as early as it can be, which suits tardiness and
makespan. In `timing`, an operation's start is a choice of its own, which suits idle energy and prices.
"""
