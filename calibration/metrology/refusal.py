"""How the maths says what is wrong with a calculation, and where."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from itertools import islice
from typing import TypeVar

MAX_PROBLEMS = 100

T = TypeVar("T")
R = TypeVar("R")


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

    @staticmethod
    def at(field: str, message: str) -> "Refusal":
        return Refusal(Problem(field, message))

    def __str__(self) -> str:
        return "; ".join(f"{problem.field}: {problem.message}" for problem in self.problems)

    def as_document(self) -> dict[str, list[dict[str, str]]]:
        return {"errors": [asdict(problem) for problem in self.problems]}


def within(place: str, problems: Iterable[Problem]) -> Iterator[Problem]:
    """Places a part's problems in the whole."""
    return (Problem(f"{place}.{problem.field}".rstrip("."), problem.message) for problem in problems)


def refuse(problems: Iterable[Problem]) -> None:
    """Raises Refusal if there are any problems."""
    if found := list(islice(problems, MAX_PROBLEMS)):
        raise Refusal(*found)


def map_within(place: str, parts: Iterable[T], work: Callable[[T], R]) -> list[R]:
    """Does the work for every part of the list at `place`, and refuses with the problems of them all."""
    results: list[R] = []
    problems: list[Problem] = []
    for index, part in enumerate(parts):
        try:
            results.append(work(part))
        except Refusal as refusal:
            problems += within(f"{place}.{index}", refusal.problems)
    refuse(problems)
    return results
