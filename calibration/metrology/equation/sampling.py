"""The trials of a Monte Carlo evaluation (JCGM 101, 6.4). Imported only when there are some to run."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from math import pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calibration.metrology.equation.correlations import CholeskyFactor, paired_groups
from calibration.metrology.equation.functions import FUNCTIONS
from calibration.metrology.equation.inputs import DIVISORS, InputTerm
from calibration.metrology.equation.model import Operation
from calibration.metrology.equation.propagation import Propagated
from calibration.metrology.messages import gettext as _

# Each block has a stream of its own, so the result does not depend on which thread runs it. The size,
# the generator and the order of the draws are part of every stored result: changing one changes them.
BLOCK = 32768

Array = NDArray[np.float64]
_OPERATORS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide", "^": "power", "negate": "negative"}


class _NoValue(Exception):
    def __init__(self, operation: Operation) -> None:
        self.operation = operation


def sorted_trials(
    found: Propagated,
    factor: CholeskyFactor,
    trials: int,
    seed: Sequence[int],
    threads: int,
    done: Callable[[int], None],
) -> Array:
    sampler, results = _Sampler(found, factor), np.empty(trials)

    def fill(start: int) -> int:
        stream = np.random.SeedSequence(seed[0], spawn_key=(*seed[1:], start // BLOCK))
        end = min(start + BLOCK, trials)
        results[start:end] = sampler.block(np.random.Generator(np.random.SFC64(stream)), end - start)
        return end

    pool = ThreadPoolExecutor(threads)
    try:
        # Reported from the caller's thread, where its database connection and its language are.
        for end in pool.map(fill, range(0, trials, BLOCK)):
            done(end)
    except _NoValue as stopped:
        cause = _(
            "in some trials this has no finite value: the inputs’ distributions reach outside its range."
        )
        raise stopped.operation.refusal(cause) from None
    finally:
        pool.shutdown(cancel_futures=True)
    results.sort()
    return results


def moments(results: Array) -> tuple[float, float]:
    """Gives the mean and standard deviation, in blocks so as to need no second array of all the trials."""
    if results[0] == results[-1]:
        return float(results[0]), 0.0
    mean = float(results.mean())
    starts = range(0, len(results), BLOCK)
    squares = sum(float(np.square(results[start : start + BLOCK] - mean).sum()) for start in starts)
    return mean, sqrt(squares / (len(results) - 1))


class _Sampler:
    def __init__(self, found: Propagated, factor: CholeskyFactor) -> None:
        self.found, self.factor = found, factor
        self.groups = paired_groups(found.correlated.links)
        self.terms_of: dict[int, list[int]] = {}
        for index, (term, owner) in enumerate(zip(found.terms, found.owners, strict=True)):
            if term.u and owner in found.model.used:
                self.terms_of.setdefault(owner, []).append(index)
        self.last_use = {
            operand: operation.slot for operation in found.model.needed for operand in operation[2:4]
        }

    def block(self, random: np.random.Generator, size: int) -> Any:
        found, joint = self.found, self._joint(random, size)
        arrays: dict[int, Array] = {}

        def draw(slot: int) -> None:
            # Drawn only when first needed and dropped after its last use, which keeps a block in the cache.
            for index in self.terms_of[slot]:
                errors = joint.pop(index) if index in joint else _errors(found.terms[index], random, size)
                errors += arrays.get(slot, found.values[slot])
                arrays[slot] = errors

        with np.errstate(all="raise", under="ignore"):
            for operation in found.model.needed:
                kind, slot, left, right = operation[:4]
                for operand in (left, right):
                    if operand in self.terms_of and operand not in arrays:
                        draw(operand)
                if left not in arrays and right not in arrays:
                    continue
                function = getattr(np, _OPERATORS.get(kind) or FUNCTIONS[kind].numpy_name)
                operands = [
                    arrays.get(operand, found.values[operand]) for operand in (left, right)[: function.nin]
                ]
                spent = [
                    arrays.pop(operand)
                    for operand in {left, right} & arrays.keys()
                    if self.last_use[operand] == slot
                ]
                try:
                    arrays[slot] = function(*operands, out=spent[0] if spent else None)
                except FloatingPointError:
                    raise _NoValue(operation) from None
        if found.model.output in self.terms_of:
            draw(found.model.output)
        return arrays.get(found.model.output, found.values[found.model.output])

    def _joint(self, random: np.random.Generator, size: int) -> dict[int, Array]:
        """Samples correlated terms as jointly normal (6.4.8), and paired readings as jointly t."""
        terms = self.found.terms
        normals = {
            z: random.standard_normal(size) for z in sorted({z for row in self.factor.values() for z in row})
        }
        joint = {}
        for index, weights in self.factor.items():
            joint[index] = np.zeros(size)
            for z, weight in weights.items():
                joint[index] += weight * normals[z]
        alone = [frozenset([index]) for index in joint if not any(index in group for group in self.groups)]
        for group in [*self.groups, *alone]:
            dof = _t_dof(terms[min(group)])
            widening = np.sqrt(dof / random.chisquare(dof, size)) if dof else 1.0
            for index in group:
                joint[index] *= _scale(terms[index]) * widening
        return joint


def _t_dof(term: InputTerm) -> float:
    """Gives the dof of a term's t, or zero if it has none: a t of under four readings has no variance."""
    if term.is_student:
        return term.dof if term.dof >= 3 else 0
    return len(term.scatter) - 1 if len(term.scatter) >= 4 else 0


def _scale(term: InputTerm) -> float:
    """Gives s/√m for a t (6.4.9), also where u was widened for a small sample: the t itself does that."""
    dof = _t_dof(term)
    return term.u * sqrt((dof - 2) / dof) if dof and term.dof != dof else term.u


def _errors(term: InputTerm, random: np.random.Generator, size: int) -> Array:
    if term.distribution in (None, "normal"):
        dof = _t_dof(term)
        errors = random.standard_t(dof, size) if dof else random.standard_normal(size)
        errors *= _scale(term)
        return errors
    errors, half_width = random.random(size), term.u * DIVISORS[term.distribution or ""]
    if term.distribution == "triangular":
        errors -= random.random(size)
    else:
        errors -= 0.5
        if term.distribution == "rectangular":
            half_width *= 2
        else:
            errors *= pi
            np.sin(errors, out=errors)
    errors *= half_width
    return errors
