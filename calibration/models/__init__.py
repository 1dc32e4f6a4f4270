from calibration.models.audit import AuditEntry
from calibration.models.files import StoredFile
from calibration.models.imports import InstrumentImport
from calibration.models.instruments import Incident, Instrument
from calibration.models.jobs import Job, Upload
from calibration.models.lab import Lab
from calibration.models.people import ApiToken, Customer, User
from calibration.models.procedures import Procedure, ProcedureVersion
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
    "InstrumentImport",
    "Job",
    "Lab",
    "Point",
    "Procedure",
    "ProcedureVersion",
    "RecallRule",
    "Run",
    "Stage",
    "StandardCertificate",
    "StoredFile",
    "Upload",
    "User",
]
