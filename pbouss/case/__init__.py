"""What to simulate: the case file, its keys and its formulas."""

from pbouss.case.load import load_case
from pbouss.case.schema import Case

__all__ = ["Case", "load_case"]
