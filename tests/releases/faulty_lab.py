"""Made 0.1.0/faulty.backup: a small lab with one wrong certificate for each fault of that release.

It runs in a checkout of release 0.1.0, as `python faulty_lab.py FILE` with an empty LABWEB_DATA_DIR.
Each instrument's tag names its case.
"""

import os
import sys

import django
from django.core.management import call_command


def pressure(world):
    from calibration.impact.services import impacts
    from calibration.standards import services as standards
    from tests.world import DIGITAL, EXACT, table

    high = [(str(each), *[f"{each + 0.9:.1f}"] * 2) for each in range(0, 61, 12)]
    display = {**DIGITAL, "scale_interval": "", "readable_fraction": ""}
    world.issued(world.instrument(tag="sound"))
    world.issued(world.instrument(tag="zeroed by its user", **display), high)
    world.issued(world.instrument(tag="offset"), high)
    world.fill(world.start(world.instrument(tag="offset draft")), high)
    world.submitted(world.instrument(tag="offset submitted"), high)
    world.submitted(world.instrument(tag="sound submitted"))

    by_procedure = {"procedure": world.procedure(zero_correction=True).current}
    world.issued(world.instrument(tag="zeroed by procedure"), high, **by_procedure)
    output = {"kind": "transmitter", "output_low": "4", "output_high": "19", "output_unit": "mA"}
    transmitter = world.instrument(tag="coefficient", **output, scale_interval="", readable_fraction="")
    readout = world.new_standard(kind="readout", range_low="0", range_high="25", unit="mA")
    signals = [(str(each), *[f"{4.4 + each / 4:.3f}"] * 2) for each in range(0, 61, 12)]
    world.issued(transmitter, signals, readout=readout, transmitter_model="transfer")

    for tag in ("corrected", "counted twice"):
        certificate = {**table(0.07, 70), "calibrated_on": world.day(-100)}
        reference = world.new_standard(certificate, **DIGITAL | {"range_high": "70"})
        issued = world.issued(
            world.instrument(tag=tag), EXACT, standard=reference, calibrated_on=world.day(-50)
        )
        standards.correct_certificate(
            actor=world.manager,
            certificate=reference.standard_certificates.get(),
            values=table(0.77, 70),
            reason="Mistyped.",
        )
    rows = [{"x": "0", "error": "0"}, {"x": "70", "error": "0.70"}]
    values = {"errors_found": rows, "growth": "full", "reason": "Mistyped."}
    impacts.perform(impacts.assess_impact(actor=world.manager, standard=reference, values=values).job_id)
    world.approve(world.submit(world.replacement(issued)))


def others(world):
    def issued(item, procedure, texts, **values):
        return world.approve(world.submit(world.own_run(item, procedure, texts, **values)))

    world.other_standard("0.5", "100", "mm", "0.00003")
    blocks = world.new_standard(None, kind="other", range_low="50", range_high="100", unit="mm", tag="blocks")
    issued(blocks, world.own_procedure("gauge-block", rule="fixed"), ["500"] * 10, points=[50, 100])
    inputs = [{"name": "y", "source": "reading"}, {"name": "x", "source": "standard"}]
    direct = world.own_procedure("blank", quantity="Length", unit="mm", equation="y − x", inputs=inputs)
    on_blocks = {"points": [50, 100], "input_standards": {"x": blocks}}
    micrometer = {"limit_absolute": "0.0008"}
    issued(
        world.other("50", "100", "mm", tag="wrong sign", **micrometer),
        direct,
        ["50.0005", "100.0005"],
        **on_blocks,
    )
    world.own_run(
        world.other("50", "100", "mm", tag="wrong sign draft"), direct, ["50.0005", "100.0005"], **on_blocks
    )

    source = world.other_standard("0", "20", "V", "0.0002")
    volts = {"kind": "other", "range_low": "0", "range_high": "20", "unit": "V", "digit_step": "0.001"}
    meter = world.new_standard(None, **volts, tag="meter")
    issued(meter, world.own_procedure("additive-correction"), ["10.020"] * 5, points=[10])
    inputs[1]["count"] = 1
    by_meter = world.own_procedure("blank", quantity="Voltage", unit="V", equation="y − x", inputs=inputs)
    item = world.other("0", "20", "V", tag="outside the span")
    issued(item, by_meter, ["1.000", "1.002"], points=[1], input_standards={"x": meter})

    single = world.own_procedure("single-measurement")
    issued(
        world.other("0", "1.5", "V", tag="report", limit_percent_of_span="0.5"), single, ["0.9"], points=[0.9]
    )
    issued(world.new_standard(None, **volts, tag="uncertified"), single, ["0.9"], points=[0.9])

    scope(world, "Voltage", "0", "20", "V")
    item = world.other("0", "20", "V", tag="floor", digit_step="0.001")
    readings = ["10.003", "10.004", "10.003", "10.002", "10.003"]
    issued(
        item,
        world.own_procedure("multiplicative-correction"),
        readings,
        points=[10],
        input_standards={"x_ref": source},
    )
    world.issued(world.instrument(tag="not accredited"))


def scope(world, name, low, high, unit):
    from calibration.lab import services as lab
    from calibration.scope import services as capabilities

    values = {"quantity": "other", "name": name, "range_low": low, "range_high": high, "unit": unit}
    capabilities.save_capability(
        actor=world.manager, capability=None, values={**values, "uncertainty_percent": "0.05"}
    )
    lab.update_lab(actor=world.manager, values={"accreditation": "Accredited.", "registration": "L-1"})


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "labweb.settings"
    django.setup()
    from tests.world import World

    call_command("migrate", verbosity=0)
    made = World()
    pressure(made)
    others(made)
    call_command("backup", sys.argv[1])
