"""What a run amounts to as it stands: its grid, its calculations, their results and its findings."""

from calibration.assessment.assess import Assessment, assess, evaluations_of
from calibration.assessment.evaluation import Evaluation

__all__ = ["Assessment", "Evaluation", "assess", "evaluations_of"]
