"""Heavy work, in other processes. In a thread it would hold the GIL and stall every poll."""
