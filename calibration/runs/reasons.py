"""Warnings, and the reasons that technicians write for them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from calibration.metrology.findings import Finding, as_first_released
from calibration.metrology.messages import translated_by


@dataclass(frozen=True)
class RunWarning:
    """All that was found under one code, though both stages may raise it."""

    findings: tuple[Finding, ...]
    reason: str = ""
    # The reason was written when the warning said something else.
    outdated: bool = False

    @property
    def code(self) -> str:
        return self.findings[0].code

    @property
    def message(self) -> str:
        return " ".join(finding.message for finding in self.findings)

    @property
    def is_explained(self) -> bool:
        return bool(self.reason) and not self.outdated

    def explained_by(self, reason: str) -> dict[str, Any]:
        """Gives what `Run.warning_reasons` keeps under the code."""
        with translated_by(str):
            findings = [finding.model_dump(mode="json") for finding in self.findings]
            return {"message": self.message, "reason": reason, "findings": findings}

    def is_answered_by(self, stored: Mapping[str, Any]) -> bool:
        if "findings" in stored:
            return tuple(map(Finding.model_validate, stored["findings"])) == self.findings
        # Release 0.1.0 kept only the English sentence, in some of which a hyphen stands for the minus sign.
        for wording in (str, as_first_released):
            with translated_by(wording):
                if self.message.replace("-", "−") == stored["message"].replace("-", "−"):
                    return True
        return False


def warnings_with_reasons(findings: Iterable[Finding], reasons: Mapping[str, Any]) -> list[RunWarning]:
    """Gathers findings into one warning for each code, with its reason from `Run.warning_reasons`."""
    by_code: dict[str, list[Finding]] = {}
    for finding in dict.fromkeys(findings):
        by_code.setdefault(finding.code, []).append(finding)
    warnings = []
    for code, found in by_code.items():
        warning = RunWarning(tuple(found))
        if stored := reasons.get(code):
            warning = RunWarning(warning.findings, stored["reason"], not warning.is_answered_by(stored))
        warnings.append(warning)
    return warnings
