"""Searches that start all work as early as it can, for shops with due dates, setups, downtime or skips.

Both anneal towards an `aim` over the shop's `routes`, and re-time only what a move changes. `list_moves`
works on a `job_list`, in which a job keeps its place at every stage; it finds a schedule's outline fast.
`graph_moves` works on the `graph` of the machines' queues, in which any operation may pass any other.
Given the plan being `followed`, it also counts the moves from that, and screens its tries by `pressure`.
The `sequencer` cools them, and `strategies` says what for.
"""
