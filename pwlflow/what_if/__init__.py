"""Asking "what if" of a solved network: solving again after changes, and sensitivity."""

from pwlflow.what_if.ranges import sensitivity, write_sensitivity
from pwlflow.what_if.solver import Solver
from pwlflow.what_if.starts import to_start

__all__ = ["Solver", "sensitivity", "to_start", "write_sensitivity"]
