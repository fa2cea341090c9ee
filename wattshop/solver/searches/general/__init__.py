"""Annealers that know every rule of the shop."""
