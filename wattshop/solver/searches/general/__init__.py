"""The engine, which knows every rule of the shop."""
