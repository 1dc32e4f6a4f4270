from calibration.models import lookups  # noqa: F401
from calibration.models.audit import AuditEntry, AuditLink
from calibration.models.capabilities import Capability
from calibration.models.computations import Computation
from calibration.models.custom_fields import CustomField
from calibration.models.files import StoredFile
from calibration.models.former import FormerRecord
from calibration.models.idempotency import IdempotencyKey
from calibration.models.impacts import Impact, ImpactItem, StandardUsage
from calibration.models.imports import ImportedRow, ImportUndoing, InstrumentImport
from calibration.models.incidents import Incident
from calibration.models.influences import Influence
from calibration.models.instruments import Instrument
from calibration.models.jobs import Heartbeat, Job, Upload
from calibration.models.keys import WrappedKey
from calibration.models.lab import Lab
from calibration.models.layouts import FileLayout
from calibration.models.mail import Mail
from calibration.models.people import ApiToken, Customer, User
from calibration.models.procedures import Procedure, ProcedureVersion
from calibration.models.rate_limits import RateLimitCounter
from calibration.models.readings import Cell, FrozenResult, Point, Stage
from calibration.models.recall import DueDateUpdate, RecallRule
from calibration.models.reminders import OptOut, RecalibrationRequest, Reminder
from calibration.models.runs import InputStandard, Run
from calibration.models.standards import StandardCertificate
from calibration.models.submissions import FormReceipt, UnsentForm
from calibration.models.validations import Validation

__all__ = [
    "ApiToken",
    "AuditEntry",
    "AuditLink",
    "Capability",
    "Cell",
    "Computation",
    "CustomField",
    "Customer",
    "DueDateUpdate",
    "FileLayout",
    "FormReceipt",
    "FormerRecord",
    "FrozenResult",
    "Heartbeat",
    "IdempotencyKey",
    "Impact",
    "ImpactItem",
    "ImportUndoing",
    "ImportedRow",
    "Incident",
    "Influence",
    "InputStandard",
    "Instrument",
    "InstrumentImport",
    "Job",
    "Lab",
    "Mail",
    "OptOut",
    "Point",
    "Procedure",
    "ProcedureVersion",
    "RateLimitCounter",
    "RecalibrationRequest",
    "RecallRule",
    "Reminder",
    "Run",
    "Stage",
    "StandardCertificate",
    "StandardUsage",
    "StoredFile",
    "UnsentForm",
    "Upload",
    "User",
    "Validation",
    "WrappedKey",
]
