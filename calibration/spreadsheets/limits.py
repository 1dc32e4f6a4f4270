"""The sizes past which a file is refused. docs/files.md states each."""

MAX_BYTES = 20 * 2**20
MAX_ROWS = 200_000
# Titles and headings come on top of the rows, and are looked for this far down.
MAX_HEAD_ROWS = 100
MAX_COLUMNS = 256
MAX_CELLS = 10_000_000
MAX_CELL_LENGTH = 32_767
MAX_UNPACKED_BYTES = 200 * 2**20
MAX_PARTS = 2000
MAX_SHEETS = 100
MAX_NUMBER_ROWS = 10_000
MAX_NUMBER_CELLS = 100_000
MAX_PROBLEMS = 100
