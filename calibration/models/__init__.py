from calibration.models.audit import AuditEntry
from calibration.models.files import StoredFile
from calibration.models.instruments import Incident, Instrument
from calibration.models.lab import Lab
from calibration.models.people import ApiToken, Customer, User
from calibration.models.readings import Cell, FrozenResult, Point, Stage
from calibration.models.recall import RecallRule
from calibration.models.runs import Run
from calibration.models.standards import StandardCertificate

__all__ = [
    "ApiToken",
    "AuditEntry",
    "Cell",
    "Customer",
    "FrozenResult",
    "Incident",
    "Instrument",
    "Lab",
    "Point",
    "RecallRule",
    "Run",
    "Stage",
    "StandardCertificate",
    "StoredFile",
    "User",
]
