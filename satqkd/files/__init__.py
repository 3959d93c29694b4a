"""Readers of the files that users bring: tables, cloud records, orbits and sites."""
