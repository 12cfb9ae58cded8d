"""Louvain and Leiden on arrays. No Spark here."""
