"""From a table to prices or carbon intensities."""
