"""Just enough algebra to write a second-order cone program for Clarabel.

A bound takes thousands of programs that each solve in under a millisecond, so building one must be as cheap.
"""

import math
from functools import lru_cache
from itertools import compress
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy.sparse import csc_matrix, identity, vstack

from uavugv_planner.planning.compiled import Floats, Ints

# A limit this loose cannot bind in a scaled program, and would only cost the solver its accuracy.
_LOOSE = 1e6
_CHEAP_VARIABLES = 500  # a program of this size takes milliseconds


class Affine:
    """A vector of affine expressions. With complex coefficients it is a vector of points."""

    __array_priority__ = 1.0  # makes numpy leave `array + Affine` to this class
    __slots__ = ("constant", "terms")

    def __init__(self, terms: list[tuple[Ints, Any]], constant: Any = 0.0) -> None:
        self.terms, self.constant = terms, constant  # a term is a variable for each entry, and its coefficient

    def __add__(self, other: Any) -> "Affine":
        if isinstance(other, Affine):
            return Affine(self.terms + other.terms, self.constant + other.constant)
        return Affine(self.terms, self.constant + other)

    def __mul__(self, factor: Any) -> "Affine":
        return Affine([(columns, weight * factor) for columns, weight in self.terms], self.constant * factor)

    def __sub__(self, other: Any) -> "Affine":
        return self + other * -1.0

    def __rsub__(self, other: Any) -> "Affine":
        return self * -1.0 + other

    def __getitem__(self, index: Any) -> "Affine":
        terms = [(columns[index], _entries(weight, index)) for columns, weight in self.terms]
        return Affine(terms, _entries(self.constant, index))

    __radd__, __rmul__ = __add__, __mul__

    def __len__(self) -> int:
        return len(self.terms[0][0])

    def between(self, first: complex, last: complex) -> "Affine":
        """This vector with a constant before it and another after it."""
        ones = np.ones(len(self))
        terms = [(_padded(0, columns, 0), _padded(0, weight * ones, 0)) for columns, weight in self.terms]
        return Affine(terms, _padded(first, self.constant * ones, last))

    def value(self, solution: Floats) -> Any:
        return sum(solution[columns] * weight for columns, weight in self.terms) + self.constant


def total(*vectors: Any) -> Affine:
    """For `nonnegative_sum` and objectives: the terms of these vectors, with their constants added up."""
    summed = Affine([])
    for vector in vectors:
        if isinstance(vector, Affine):
            constant = vector.constant
            summed.terms += vector.terms
            summed.constant += constant.sum() if isinstance(constant, np.ndarray) else constant * len(vector)
    return summed


def sum_of(summed: Affine, solution: Floats) -> float:
    """The value of a `total`."""
    return float(sum(np.sum(solution[columns] * weight) for columns, weight in summed.terms) + summed.constant)


def heaviest_packing(members: csc_matrix) -> float:
    """The most weight that can be put on the columns, if those that are marked in any row may have 1 between them."""
    rows, columns = members.shape
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    matrix, limits = vstack((members, -identity(columns)), "csc"), np.append(np.ones(rows), np.zeros(columns))
    cones = [clarabel.NonnegativeConeT(rows + columns)]
    weights = clarabel.DefaultSolver(_zeros(columns), -np.ones(columns), matrix, limits, cones, settings).solve().x
    weights = np.maximum(np.nan_to_num(weights), 0.0)
    return float(weights.sum() / max((members @ weights).max(), 1e-9))  # true however well it was solved


def _entries(values: Any, index: Any) -> Any:
    return values[index] if isinstance(values, np.ndarray) else values


def _padded(first: Any, values: Any, last: Any) -> Any:
    return np.concatenate(([first], values, [last]))


@lru_cache(maxsize=256)
def _zeros(size: int) -> csc_matrix:
    return csc_matrix((size, size))


_Block = tuple[int, int, int, Affine]  # its first row, the step between its rows, their number, and their values


class Solution(NamedTuple):
    solution: Floats | None  # None unless the solver converged
    bound: float  # no solution is lower: infinite if there is none, and minus infinity if the solver failed


class ConeProgram:
    def __init__(self) -> None:
        self._variables = 0
        self._limits: list[tuple[Affine, bool]] = []
        self._cones: list[tuple[Affine, Affine]] = []
        self._zeros: list[Affine] = []
        self._logarithms: list[tuple[Affine, Affine]] = []

    def variables(self, count: int, nonnegative: bool = False) -> Affine:
        self._variables += count
        made = Affine([(np.arange(self._variables - count, self._variables), 1.0)])
        if nonnegative:
            self.nonnegative(made)
        return made

    def points(self, count: int) -> Affine:
        return self.variables(count) + self.variables(count) * 1j

    def nonnegative(self, values: Affine) -> None:
        """Constrain each entry; of a complex one, its real part."""
        if isinstance(values.constant, np.ndarray) or values.constant.real < _LOOSE:
            self._limits.append((values, False))

    def nonnegative_sum(self, values: Affine) -> None:
        """Constrain the sum of all terms, of whatever length, plus the constant, which is a single number."""
        if values.constant < _LOOSE:
            self._limits.append((values, True))

    def at_origin(self, points: Affine) -> None:
        self._zeros += [points, points * -1j]

    def below_log(self, values: Affine, arguments: Affine) -> None:
        """Each value is at most the natural logarithm of its argument."""
        self._logarithms.append((values, arguments))

    def within(self, vectors: Affine, radii: Affine | float) -> None:
        self._cones.append((radii if isinstance(radii, Affine) else Affine([], radii), vectors))

    def lengths(self, vectors: Affine) -> Affine:
        """New variables, each at least the length of its vector."""
        lengths = self.variables(len(vectors))
        self.within(vectors, lengths)
        return lengths

    def minimise_sum(self, objective: Affine, limit_s: float) -> Solution:
        costs = np.bincount(*_entries_of([(0, 0, 1, objective)])[1:], self._variables)
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.time_limit = False, limit_s
        settings.direct_solve_method, settings.max_threads = "qdldl", 1
        # Refinement doubles the time, and these well-scaled programs converge without it.
        settings.iterative_refinement_enable = False
        settings.min_switch_step_length = 0.01  # with the default, half of the programs with logarithms stall
        no_squares = _zeros(self._variables)
        constraints = self._constraints()
        try:
            result = clarabel.DefaultSolver(no_squares, costs, *constraints, settings).solve()
            if result.status == clarabel.SolverStatus.AlmostSolved and self._variables <= _CHEAP_VARIABLES:
                settings.iterative_refinement_enable = True  # a near miss proves no bound
                again = clarabel.DefaultSolver(no_squares, costs, *constraints, settings).solve()
                result = again if again.status == clarabel.SolverStatus.Solved else result
        except Exception:  # Clarabel raises the bare class
            return Solution(None, -math.inf)
        if result.status == clarabel.SolverStatus.Solved:
            return Solution(np.array(result.x), min(result.obj_val, result.obj_val_dual) + objective.constant)
        if result.status == clarabel.SolverStatus.AlmostSolved:
            return Solution(np.array(result.x), -math.inf)
        return Solution(None, math.inf if result.status == clarabel.SolverStatus.PrimalInfeasible else -math.inf)

    def _constraints(self) -> tuple[csc_matrix, Floats, list[Any]]:
        """In Clarabel's form: constants - matrix @ x lies in the cones."""
        blocks: list[_Block] = []
        size = 0
        for values, is_sum in self._limits:
            blocks.append((size, 0 if is_sum else 1, 1 if is_sum else len(values), values))
            size += blocks[-1][2]
        cones = [clarabel.NonnegativeConeT(size)]
        triples = [(clarabel.SecondOrderConeT(3), radii, vectors, vectors * -1j) for radii, vectors in self._cones]
        triples += [(clarabel.ExponentialConeT(), low, Affine([], 1.0), high) for low, high in self._logarithms]
        for cone, *rows in triples:
            count = len(rows[-1])
            blocks += [(size + at, 3, count, values) for at, values in enumerate(rows)]
            cones += [cone] * count
            size += 3 * count
        for values in self._zeros:
            blocks.append((size, 1, len(values), values))
            cones.append(clarabel.ZeroConeT(len(values)))
            size += len(values)
        constants = np.zeros(size)
        for first, step, count, values in blocks:
            constants[first : first + (step or 1) * count : step or 1] = values.constant.real
        return _matrix(blocks, (size, self._variables)), constants, cones


def _entries_of(blocks: list[_Block]) -> tuple[Ints, Ints, Floats]:
    """Rows, columns and weights. There are hundreds of short terms, so numpy is called for all of them at once."""
    terms = [(first, step, columns, weight) for first, step, _, values in blocks for columns, weight in values.terms]
    firsts, steps, all_columns, all_weights = zip(*terms, strict=True)
    counts, columns = np.array(list(map(len, all_columns))), np.concatenate(all_columns)
    rows = np.repeat(firsts - steps * (np.cumsum(counts) - counts), counts)
    rows += np.repeat(steps, counts) * np.arange(len(columns))
    is_array = [type(weight) is np.ndarray for weight in all_weights]
    weights = np.repeat([0.0 if type(weight) is np.ndarray else weight.real for weight in all_weights], counts)
    weights[np.repeat(is_array, counts)] = np.concatenate([[], *compress(all_weights, is_array)]).real
    return rows, columns, weights


def _matrix(blocks: list[_Block], shape: tuple[int, int]) -> csc_matrix:
    rows, columns, weights = _entries_of(blocks)
    places, place_of = np.unique((columns * shape[0] + rows)[weights != 0], return_inverse=True)
    starts = np.searchsorted(places, np.arange(shape[1] + 1) * shape[0])
    sums = -np.bincount(place_of, weights[weights != 0])
    return csc_matrix((sums, (places % shape[0]).astype(np.int32), starts.astype(np.int32)), shape)


Outcome = Solution  # its released name
