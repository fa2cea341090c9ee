"""The scheduling library: no HTTP, no Redis."""
