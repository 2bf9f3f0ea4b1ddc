"""The parts of `compare`: its inputs, its worker processes, its checkpoint, its verdicts and its tables."""

from cpmodels.comparison.records import Reference, Row, Summary

__all__ = ["Reference", "Row", "Summary"]
