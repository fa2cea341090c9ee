"""One run of a search: its warm-up, limits, threads, progress and judged front."""
