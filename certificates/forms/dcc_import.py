from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.web.forms import Form
from certificates.services.dcc_import import DccImport, Meaning, Offer, Proposal

_STAGES = {"as_found": _("as found"), "as_left": _("as left")}


def title_of(offer: Offer) -> str:
    title = gettext("Table %(number)d: %(name)s") % {"number": offer.number, "name": offer.table.name[:200]}
    return f"{title} ({_STAGES[offer.table.stage]})" if offer.table.stage else title


class DccFileForm(Form):
    file = forms.FileField(
        label=_("File"), help_text=_("The XML file, or a PDF that has it attached. Up to 20 MB.")
    )


class DccChoiceForm(Form):
    as_found = forms.ChoiceField(
        label=_("As found"), widget=forms.RadioSelect, error_messages={"required": _("Choose a table.")}
    )
    as_left = forms.ChoiceField(label=_("As left, if adjusted"), widget=forms.RadioSelect, required=False)
    meaning = forms.ChoiceField(
        label=_("Its errors are"),
        choices=Meaning.choices,
        widget=forms.RadioSelect,
        help_text=_(
            "Gauges and meters take the first. For a measure, a source or a balance, see its certificate."
        ),
        error_messages={"required": _("Say which: they differ in sign.")},
    )

    def __init__(self, data: Any, found: DccImport) -> None:
        super().__init__(data, initial=found.evident_choices())
        self._found, self._offers = found, {str(offer.number): offer for offer in found.usable}
        tables = [(key, title_of(offer)) for key, offer in self._offers.items()]
        for name, choices in (("as_found", tables), ("as_left", [("", gettext("No table")), *tables])):
            field = self.fields[name]
            assert isinstance(field, forms.ChoiceField)
            field.choices = choices
        if len(found.offers) == 1:
            self.drop("as_left")

    def proposal(self) -> Proposal:
        return self._found.propose(
            as_found=self._offers[self.cleaned_data["as_found"]],
            as_left=self._offers.get(self.cleaned_data.get("as_left", "")),
            meaning=self.cleaned_data["meaning"],
        )
