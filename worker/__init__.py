"""The RQ worker: takes a solve job, solves it, checkpoints and notifies."""
