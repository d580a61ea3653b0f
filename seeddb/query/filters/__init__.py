"""Filters that relate seeds to each other, in SQL: geometric, neighbour and group."""
