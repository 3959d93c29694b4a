"""Finite-key bounds for BBM92, and the choice of the seconds that make the block."""
