"""A polynomial fitted to points that lie anywhere, from which shares and effects can be read.

Its terms are products of polynomials that are orthonormal over each factor's own values, so for
independent factors the square of a coefficient is that term's part of the variance. Terms are
added one at a time, for as long as they predict points that the fit has not seen.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from farm.stats.intervals import Floats, Integers
from farm.stats.sensitivity.variance import Shares, jackknife_width, shares_of

FEWEST_POINTS = 12
MOST_POINTS = 3000
MOST_CANDIDATES = 1000
MOST_TERMS = 60
MOST_DEGREE = 10
FOLDS = 10
#: A model that explains less of the variance at unseen points than this gets a note.
GOOD_FIT = 0.8


class Surrogate:
    """`levels` has each factor's value at each point. `means` are on the scale of `batched`."""

    def __init__(self, levels: Sequence[Sequence[Any]], means: Floats) -> None:
        self._used = np.random.default_rng(0).permutation(len(means))[:MOST_POINTS]
        self._bases = [_basis(values) for values in levels]
        self._means = means[self._used]
        grades = [grades for _, grades in self._bases]
        #: [term, factor]: which of the factor's polynomials the term holds.
        self._terms = np.array(list(islice(_terms(grades), MOST_CANDIDATES)))
        self._table = np.ones((len(self._used), len(self._terms)))
        for factor, (polynomials, _) in enumerate(self._bases):
            self._table *= polynomials[self._used][:, self._terms[:, factor]]
        self._chosen = _choose_terms(self._table, self._means)
        self._fit = np.linalg.pinv(self._table[:, self._chosen])

    @cached_property
    def quality(self) -> float:
        """The share of the means' variance that it explains at points it has not seen."""
        misses = [
            self._means[fold::FOLDS] - self._table[fold::FOLDS] @ coefficients
            for fold, coefficients in enumerate(self._folds)
        ]
        with np.errstate(all="ignore"):
            return float(1 - np.mean(np.concatenate(misses) ** 2) / self._means.var())

    def shares(self, batches: Floats, confidence: float) -> Shares:
        found = shares_of(
            lambda values: self._parts(self._coefficients(values)), batches, confidence
        )
        parts = np.array([self._parts(coefficients) for coefficients in self._folds])
        with np.errstate(all="ignore"):
            of_points = jackknife_width(parts[:, 1:] / parts[:, :1], confidence)
        # What the model misses could belong to any factor.
        return found._replace(half_width=np.hypot(found.half_width, of_points) + 1 - self.quality)

    def effect(
        self, factor: int, points: Integers, batches: Floats, confidence: float
    ) -> tuple[Floats, Floats]:
        """The mean over all other factors at those points' levels of one, and its half-width."""
        is_alone = ~np.delete(self._terms, factor, axis=1).any(axis=1)
        curves = self._bases[factor][0][points][:, self._terms[:, factor]] * is_alone
        by_batch = np.array([curves @ self._coefficients(batch) for batch in batches])
        width = jackknife_width(np.array([curves @ fold for fold in self._folds]), confidence)
        if len(batches) > 1:
            without = (by_batch.sum(axis=0) - by_batch) / (len(batches) - 1)
            width = np.hypot(width, jackknife_width(without, confidence))
        return by_batch.mean(axis=0), width

    @cached_property
    def _folds(self) -> list[Floats]:
        """The coefficients when each fold of the points is left out, the choice of terms too."""
        found = []
        for fold in range(FOLDS):
            kept = np.arange(len(self._means)) % FOLDS != fold
            table, means = self._table[kept], self._means[kept]
            chosen, coefficients = _choose_terms(table, means), np.zeros(len(self._terms))
            coefficients[chosen] = np.linalg.lstsq(table[:, chosen], means)[0]
            found.append(coefficients)
        return found

    def _coefficients(self, values: Floats) -> Floats:
        coefficients = np.zeros(len(self._terms))
        coefficients[self._chosen] = self._fit @ values[self._used]
        return coefficients

    def _parts(self, coefficients: Floats) -> Floats:
        holds, squares = self._terms > 0, coefficients**2
        alone = holds & (holds.sum(axis=1, keepdims=True) == 1)
        return np.concatenate([[squares[1:].sum()], squares @ alone, squares @ holds])


def is_numeric(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _basis(values: Sequence[Any]) -> tuple[Floats, list[int]]:
    """[point, polynomial], the constant first, and each polynomial's degree."""
    if is_numeric(values):
        # By rank, so that a logarithmic range or a far outlier does no harm.
        distinct, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
        places = (2 * (counts.cumsum() - counts / 2) / len(values) - 1)[codes]
        degrees = list(range(min(len(distinct) - 1, MOST_DEGREE) + 1))
        raw = np.polynomial.legendre.legvander(places, degrees[-1])
    else:
        numbers = {level: code for code, level in enumerate(dict.fromkeys(values))}
        width = min(len(numbers), MOST_TERMS)
        raw = (np.array([numbers[value] for value in values])[:, None] == np.arange(width)) * 1.0
        raw[:, 0], degrees = 1.0, [0] + [1] * (width - 1)
    orthonormal = np.linalg.qr(raw)[0] * np.sqrt(len(values))
    return orthonormal * np.sign(orthonormal[0, 0]), degrees


def _terms(grades: list[list[int]]) -> Iterator[list[int]]:
    """The constant, each factor alone, and then their products by rising degree."""

    def products(first: int, degree: int, term: list[int]) -> Iterator[list[int]]:
        if degree == 0 and np.count_nonzero(term) > 1:
            yield term
        for factor in range(first, len(grades)) if np.count_nonzero(term) < 4 else ():
            for index, grade in enumerate(grades[factor]):
                if 0 < grade <= degree:
                    yield from products(factor + 1, degree - grade, _with(term, factor, index))

    constant = [0] * len(grades)
    yield constant
    for factor, of_factor in enumerate(grades):
        yield from (_with(constant, factor, index) for index in range(1, len(of_factor)))
    for degree in range(2, MOST_DEGREE + 1):
        yield from products(0, degree, constant)


def _with(term: list[int], factor: int, index: int) -> list[int]:
    return [*term[:factor], index, *term[factor + 1 :]]


def _choose_terms(table: Floats, means: Floats) -> NDArray[np.intp]:
    """Orthogonal matching pursuit, cut where an information criterion is least."""
    count, candidates = table.shape
    rest, residual = table - table.mean(axis=0), means - means.mean()
    lengths = (rest**2).sum(axis=0)
    chosen, floor = [0], 1e-20 * float(residual @ residual) + 1e-300
    directions = np.zeros((0, count))
    scores = [count * np.log(residual @ residual + floor)]
    for _ in range(min(MOST_TERMS, count // 2)):
        is_new = lengths > 1e-6 * count
        # Among many late candidates, some fit by chance, so those must do better.
        price = np.log(count) + 2 * np.log(np.arange(1, candidates + 1))
        gains = (residual @ rest) ** 2 / np.where(is_new, lengths, np.inf)
        left = np.maximum(residual @ residual - gains, 0.0) + floor
        term = int(np.argmin(np.where(is_new, count * np.log(left) + price, np.inf)))
        if not is_new[term]:
            break
        direction = rest[:, term] - directions.T @ (directions @ rest[:, term])
        direction /= np.linalg.norm(direction)
        directions = np.vstack([directions, direction])
        lengths = lengths - (direction @ rest) ** 2
        residual = residual - (direction @ residual) * direction
        chosen.append(term)
        scores.append(count * np.log(residual @ residual + floor) + price[chosen[1:]].sum())
    return np.array(chosen[: int(np.argmin(scores)) + 1])
