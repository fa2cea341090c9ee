"""Other solvers, set up for the core model as their own users would."""
