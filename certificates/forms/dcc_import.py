from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.spreadsheets.corrections import direction_choices
from calibration.web.forms import Form
from certificates.dcc.converting import is_relative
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
    directions = forms.ChoiceField(
        label=_("Its points run up and down. Take"), widget=forms.RadioSelect, required=False
    )
    percent_of = forms.ChoiceField(
        label=_("Its errors are relative. They are a share"), widget=forms.RadioSelect, required=False
    )
    coverage_factor = forms.DecimalField(
        label=_("Coverage factor k"),
        min_value=1,
        max_value=20,
        max_digits=6,
        required=False,
        help_text=_("The DCC states none. The mean of up and down needs it."),
    )

    keeps_nothing = True

    def __init__(self, data: Any, found: DccImport) -> None:
        super().__init__(data, initial=found.evident_choices() | found.remembered_choices())
        self._found, self._offers = found, {str(offer.number): offer for offer in found.usable}
        tables = [(key, title_of(offer)) for key, offer in self._offers.items()]
        two_way = [offer.table for offer in found.usable if offer.goes_up_and_down]
        may_differ = all(len(set(map(Decimal, table.reference))) == len(table.reference) for table in two_way)
        choices = {
            "as_found": tables,
            "as_left": [("", gettext("No table")), *tables],
            "directions": direction_choices(may_differ=may_differ),
            "percent_of": found.scale.base_choices(),
        }
        for name, listed in choices.items():
            field = self.fields[name]
            assert isinstance(field, forms.ChoiceField)
            field.choices = listed
        for name in found.remembered_choices():
            self.fields[name].help_text = gettext("Chosen as for this issuer's last DCC of the same layout.")
        needless = {
            "as_left": len(found.offers) == 1,
            "directions": not two_way,
            "percent_of": not any(is_relative(offer.table) for offer in found.usable),
            "coverage_factor": all(table.coverage_factor for table in two_way),
        }
        self.drop(*(name for name, is_needless in needless.items() if is_needless))

    def proposal(self) -> Proposal:
        chosen = self.cleaned_data
        return self._found.propose(
            as_found=self._offers[chosen["as_found"]],
            as_left=self._offers.get(chosen.get("as_left", "")),
            meaning=chosen["meaning"],
            directions=chosen.get("directions", ""),
            percent_of=chosen.get("percent_of", ""),
            coverage_factor=chosen.get("coverage_factor"),
        )
