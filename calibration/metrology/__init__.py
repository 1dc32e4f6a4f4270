"""The maths. No Django, no clock, no I/O: a calculation goes in and a result comes out."""

from calibration.metrology.evaluation import evaluate
from calibration.metrology.refusal import Problem, Refusal

__all__ = ["Problem", "Refusal", "evaluate"]
