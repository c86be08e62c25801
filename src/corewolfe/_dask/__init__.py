"""Passes over Dask arrays. Dask schedules, transports and retries; the core does the arithmetic.

Dask is an extra, so it is imported only once a caller has passed one of its arrays.
"""
