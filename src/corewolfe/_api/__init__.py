"""The functions that work on any problem."""
