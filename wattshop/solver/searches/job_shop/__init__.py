"""The search for least makespan on any routes, in a shop without setups, downtime or pins."""
