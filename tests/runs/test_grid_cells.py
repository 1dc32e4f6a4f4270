import pytest

from calibration.runs.grid import cells_in, find_cells, grids
from tests.languages.runs import KINDS


@pytest.mark.parametrize("kind", ["adjusted", "absolute", "balance", "deviation", "repeatability"])
def test_a_cell_that_is_found_by_its_key_is_as_the_whole_grid_has_it(world, kind):
    def described(cell):
        return cell.key, cell.label, cell.column, cell.text, cell.value, cell.error, cell.optional

    run = KINDS[kind](world)
    cells = cells_in(grids(run))
    assert cells
    for cell in cells:
        assert described(find_cells(run, [cell.key])[cell.key]) == described(cell)
    point = cells[-1].point.pk
    for key in ("", "as_found", f"as_found.{point}.none", f"later.{point}.m1", "as_found.0.m1"):
        assert key not in find_cells(run, [key])
