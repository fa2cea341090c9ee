"""`graph` holds a schedule as arcs, with its heads and tails. `tabu` moves its critical operations."""
