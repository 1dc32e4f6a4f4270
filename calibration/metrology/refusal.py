from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from itertools import islice

MAX_PROBLEMS = 100


@dataclass(frozen=True)
class Problem:
    """One cause and its place, a dotted path such as `points.2.readings.0`."""

    field: str
    message: str


class Refusal(Exception):
    """A calculation that cannot be evaluated, with everything found wrong in it."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "; ".join(f"{problem.field}: {problem.message}" for problem in self.problems)

    def as_document(self) -> dict[str, list[dict[str, str]]]:
        return {"errors": [asdict(problem) for problem in self.problems]}


def within(place: str, problems: Iterable[Problem]) -> Iterator[Problem]:
    """Places a part's problems in the whole."""
    return (Problem(f"{place}.{problem.field}".rstrip("."), problem.message) for problem in problems)


def refuse(problems: Iterable[Problem]) -> None:
    """Raises Refusal if there are any."""
    if found := list(islice(problems, MAX_PROBLEMS)):
        raise Refusal(*found)
