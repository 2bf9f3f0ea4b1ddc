"""Weighted partial MaxSAT: satisfy the hard clauses, and soft ones of the greatest weight."""

from cpmodels.maxsat.model import Clause, MaxSat

__all__ = ["Clause", "MaxSat"]
