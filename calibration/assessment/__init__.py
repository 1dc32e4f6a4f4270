"""What a run amounts to as it stands: its grid, its calculations, their results and its findings."""

from calibration.assessment.assess import Assessment, Evaluation, assess, evaluations_of

__all__ = ["Assessment", "Evaluation", "assess", "evaluations_of"]
