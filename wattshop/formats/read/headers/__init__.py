"""From headers to meanings: which column of which table each stands for."""
