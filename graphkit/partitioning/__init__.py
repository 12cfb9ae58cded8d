"""Edge partitioning."""

from graphkit.partitioning.api import partition_edges
from graphkit.partitioning.metrics import PartitionQuality, partition_quality

__all__ = ["PartitionQuality", "partition_edges", "partition_quality"]
