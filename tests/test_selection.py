from pathlib import Path

import pytest

from tests.selection import NOT_ABOUT_COMMITS, POSTGRES, SLOW, TOGETHER


@pytest.mark.parametrize("entry", sorted({*NOT_ABOUT_COMMITS, *POSTGRES, *SLOW, *TOGETHER}))
def test_no_entry_has_lost_its_tests_to_a_new_name(entry):
    name, _, test = entry.partition("[")[0].partition("::")
    path = Path(__file__).parent / name
    files = path.rglob("test_*.py") if path.is_dir() else [path]
    assert any(f"def {test or 'test_'}" in file.read_text(encoding="utf-8") for file in files)
