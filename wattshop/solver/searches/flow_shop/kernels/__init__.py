"""Searches on a `table` of stages and jobs. The annealer of stages seeks least energy under a makespan limit.

`memetic` is the loop. `runs` draws a run's limit, temperatures and first `solution`, from the archive
or the `population`. A round of `annealing` makes `job_moves`, judged on the whole shop, and `stage_moves`,
whose `proposals` are judged on one or two machines.

`timing` turns queues into start times, machine by machine: `windows` says when each operation can run, and
`stretches` where the machine is best switched off.

The fast end has a search of its own. `order_moves` anneals one order of jobs, which `dispatch` turns into a
schedule; a flow line takes `insertion` instead. Both try several orders at once in SIMD `lanes`.

`list_moves` anneals a `job_list`, in which a job keeps its place at every stage.

Constants are in the shop's own `units`.
"""
