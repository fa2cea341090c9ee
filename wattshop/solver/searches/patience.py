"""Tells when a search should give way to another."""

_PATIENCE_SHARE = 0.25


def is_stuck(generation: int, last_gain: int, patience: int) -> bool:
    """Whether nothing was gained for `patience` generations, and for a share of those so far."""
    return generation - last_gain > max(patience, _PATIENCE_SHARE * generation)
