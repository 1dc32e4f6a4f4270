"""Which tests are repeated on PostgreSQL, which `--quick` leaves out, and which share a process.

Each entry is the start of a test's id, after `tests/`. A test may also carry either mark itself.
"""

import pytest

# Everything runs on SQLite. These run again on PostgreSQL and Redis, as does every test that commits,
# since those are about locks, races, migrations and backups.
POSTGRES = (
    # Column types: lengths, ranges of integers and dates, NUL in text.
    "api/test_fuzzing.py",
    "api/test_hostile_values.py",
    # What is read back from jsonb must give the same ETag.
    "api/test_headers.py::test_each",
    "imports/test_imports.py",
    "imports/test_quick_ways.py",
    "pages/test_forms.py",
    # Each route's queries and locks, for staff and with a customer's filters. Search, ordering and paging.
    "pages/test_routes.py::test_each_role_reaches_what_it_should[manager]",
    "pages/test_routes.py::test_each_role_reaches_what_it_should[customer]",
    "pages/test_routes.py::test_filters",
    "pages/test_routes.py::test_search",
    "pages/test_large_lists.py",
    "custom_fields/test_finding.py",
    "custom_fields/test_editing.py::test_erasing",
    "runs/test_as_found.py",
    # Dates, aggregates, and where an empty value sorts.
    "recall/test_due_dates.py",
    "recall/test_due_list.py",
    "recall/test_intervals.py",
    "recall/test_reminders.py",
    # Counters, leases, unique constraints and the case of names.
    "accounts/test_rates.py",
    "accounts/test_letter_case.py::test_a_password_link",
    "twins/test_warning.py::test_instruments",
    # Moving and rewriting rows, under locks and constraints.
    "accounts/test_erasing.py::test_no_table",
    "twins/test_merging.py::test_merged",
    "twins/test_removing.py::test_what",
    "background/",
    "certificates/test_time_stamps.py::test_a_manager",
    "runs/test_workflow.py",
    # A data migration, and subqueries on the audit trail.
    "certificates/test_owner_change.py",
    # jsonb reorders keys and rewrites numbers, which must change no fingerprint, hash or figure.
    # The simulated lab marks some kinds of job for the same reason.
    "certificates/test_amending.py",
    "certificates/test_integrity.py",
    "impact/test_impact.py",
    # Backups, and what earlier releases stored.
    "labweb/test_backup.py",
    "releases/test_releases.py::test_its_lab",
    # `serve` with Redis between its processes. tests/deploy takes whole jobs through both servers.
    "product/test_starting.py::test_a_sweep",
)

# They commit only so that a browser sees the records, or to restore a backup that POSTGRES restores too.
NOT_ABOUT_COMMITS = (
    "api/test_generated_client.py",
    "product/",
    "releases/test_upgrade.py::test_what_a_lab",
    "accounts/test_erasing.py::test_a_lab",
)

# They start servers, browsers or threads, draw many PDFs, restore backups, or go through every route or job.
SLOW = (
    "accounts/test_erasing.py::test_a_lab",
    "api/test_fuzzing.py",
    "api/test_generated_client.py",
    "api/test_headers.py::test_each",
    "api/test_hostile_values.py",
    "calculators/test_turns.py",
    "certificates/test_first_page.py",
    "certificates/test_integrity.py",
    "certificates/test_pdf.py",
    "certificates/test_pdf_a.py",
    "certificates/test_seal.py",
    "certificates/test_signing_keys.py",
    "certificates/test_time_stamps.py",
    "certificates/test_unprintable.py",
    "certificates/test_validation.py::test_the_command",
    "deploy/",
    "impact/test_standard_changes.py",
    "labweb/test_address.py::test_serve",
    "labweb/test_address.py::test_the_deployment",
    "labweb/test_backup.py",
    "labweb/test_daily_backup.py::test_a_trial",
    "labweb/test_migrating.py",
    "labweb/test_record_keys.py::test_a_backup",
    "labweb/test_postgresql.py",
    "labweb/test_redis_tls.py",
    "languages/test_certificates.py",
    "pages/test_every_form.py",
    "pages/test_odd_characters.py",
    "pages/test_routes.py::test_each_role",
    "pages/test_sent_at_once.py",
    "pages/test_uploads.py::test_every_answer",
    "product/",
    "releases/test_releases.py::test_its_lab",
    "releases/test_upgrade.py",
    "runs/test_acting_at_once.py",
    "simulated_lab/",
    "twins/test_merging.py::test_typing",
)

# Each has a costly fixture, which is made once if its tests stay in one process.
TOGETHER = ("deploy/", "product/", "simulated_lab/")


def mark(item):
    name = item.nodeid.removeprefix("tests/")
    commits = "transactional_db" in item.fixturenames
    if name.startswith(POSTGRES) or (commits and not name.startswith(NOT_ABOUT_COMMITS)):
        item.add_marker(pytest.mark.postgres)
    if name.startswith(SLOW):
        item.add_marker(pytest.mark.slow)
    if name.startswith(TOGETHER):
        item.add_marker(pytest.mark.xdist_group(name.partition("/")[0]))
