"""This package knows ragas: their scales, and the many ways in which their names are spelt."""

from melodask.melody.ragas.raga import Raga
from melodask.melody.ragas.table import RagaTable, built_in_ragas

__all__ = ["Raga", "RagaTable", "built_in_ragas"]
