"""The local search of `nsga2_ls`: short annealing runs, each for least energy under a makespan limit.

`memetic` is the loop. `runs` draws a run's limit, temperatures and first `solution`, from the archive
or the `population`. A round of `annealing` makes `job_moves`, judged on the whole shop, and `stage_moves`,
whose `proposals` are judged on one or two machines. In a constrained shop, `nudging` ends a run.

`timing` turns queues into start times, machine by machine: `windows` says when each operation can run, and
`stretches` where the machine is best switched off.

The fast end has a search of its own. `order_moves` anneals one order of jobs, which `dispatch` turns into a
schedule; a flow line takes `insertion` instead. Both try several orders at once in SIMD `lanes`. Where
only makespan counts, `tabu` search joins in once those are stuck.

Constants are in the shop's own `units`.
"""
