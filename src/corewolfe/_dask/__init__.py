"""Problems on Dask arrays. Dask schedules, transports and retries; the core does the arithmetic."""

from corewolfe._extras import needing

with needing("dask"):
    from corewolfe._dask.blocks import RowBlocks
    from corewolfe._dask.problems import BlockedMedian, BlockedSvm, labelled_blocks, weighted_blocks

__all__ = ["BlockedMedian", "BlockedSvm", "RowBlocks", "labelled_blocks", "weighted_blocks"]
