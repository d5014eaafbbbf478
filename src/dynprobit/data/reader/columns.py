"""Converting a column's cells to numbers, indicators or outcomes."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Collection
from functools import cached_property

import numpy as np

from dynprobit.data.reader import values
from dynprobit.data.reader.layout import Layout
from dynprobit.data.reader.terms import OPERATORS, Term
from dynprobit.errors import InputError
from dynprobit.model.outcomes import Binary, Outcome
from dynprobit.numerics.arrays import Array

MAX_LEVELS = 50
_INFINITY = re.compile(r"[+-]?inf(?:inity)?", re.IGNORECASE)
_SENTINEL = re.compile(r"-?9{2,}(?:\.9+)?|-9|-32768|32767|-[78]{3,}")


class Column:
    """One column of a table, which can be read as numbers, as levels of text or as outcomes.

    Every array here has one entry for each row of the layout. The methods take `used`, a mask of the rows
    that the model needs: a bad cell raises `InputError` only in those rows.

    Parameters
    ----------
    layout
        The table.
    place
        The column's position, from 0.
    missing
        Further values that mean missing. A number matches however it is written.
    decimal
        The decimal mark that the user gave, if any.
    likely
        The decimal mark to assume if no cell proves one. With None, a cell such as 1,234 is then an error.

    Attributes
    ----------
    name : str
        The heading.
    cells : list of str
        The cells, with "" for each that is missing.
    known : array of bool
        Which cells are not missing.
    """

    def __init__(
        self,
        layout: Layout,
        place: int,
        missing: Collection[str] = (),
        decimal: str | None = None,
        likely: str | None = ".",
    ) -> None:
        """`decimal` is the mark that the user gave, and `likely` the one to take if no cell proves any."""
        self.name, self._layout, self._decimal, self._likely = layout.names[place], layout, decimal, likely
        self.cells = [
            "" if values.is_missing(cell := row.cell(place)) or cell in missing else cell
            for row in layout.rows
        ]
        sentinels = {own[mark] for own in map(values.readings, missing) for mark in sorted(own)[-1:]}
        if sentinels:
            self.cells = ["" if self._options(cell) & sentinels else cell for cell in self.cells]
        self.known = np.array(self.cells, object) != ""

    @cached_property
    def _mark(self) -> str | None:
        rows, date = self._layout.rows[:1000], self._layout.date
        others = [cell for row in rows for j, cell in enumerate(row.cells) if j != date]
        return self._decimal or values.decimal_mark(self.cells) or values.decimal_mark(others) or self._likely

    def _options(self, cell: str) -> set[float]:
        """The numbers that a cell may be."""
        readings = values.readings(cell)
        if self._mark in readings:
            return {readings[self._mark]}
        return set() if self._decimal else set(readings.values())

    def _place(self, index: int) -> str:
        return f"row {self._layout.rows[index].number} has {self.cells[index]!r}"

    def _counts(self, used: Array) -> Counter[str]:
        return Counter(self.cells[index] for index in np.flatnonzero(used & self.known))

    def _listing(self, used: Array) -> str:
        counts = self._counts(used)
        return ", ".join(repr(cell[:30]) for cell, _ in counts.most_common(6)) + ", …" * (len(counts) > 6)

    def is_text(self, used: Array) -> bool:
        """Return whether the `used` cells are levels of text.

        A few stray words among numbers, or among yes and no, are mistakes and not levels.
        """
        counts = self._counts(used)
        numbers, known = (
            sum(counts[cell] for cell in counts if test(cell)) for test in (values.readings, values.is_value)
        )
        numbers += sum(counts[cell] for cell in counts if _INFINITY.fullmatch(cell))
        return numbers < counts.total() / 2 and known < 0.8 * counts.total()

    def _truths(self, used: Array) -> dict[str, float]:
        """Return the words that stand for 0 and 1 here. Among measurements none does: T may mean a trace."""
        counts = self._counts(self.known)
        mostly_numbers = 2 * sum(counts[cell] for cell in counts if values.readings(cell)) >= counts.total()
        numbers = [
            cell for cell in (counts if mostly_numbers else self._counts(used)) if values.readings(cell)
        ]
        words = {
            cell: truth
            for cell in counts
            if not values.readings(cell) and (truth := values.outcome(cell)) is not None
        }
        # Beside 0 and 1, a letter without its opposite is more likely a code.
        is_plain = len(set(words.values())) == 2 or all(len(word) > 1 for word in words)
        is_binary = all(self._options(cell) <= {0, 1} for cell in numbers)
        return words if not numbers or (is_binary and is_plain) else {}

    def numbers(self, used: Array, remedy: str = "") -> Array:
        """Return the cells as numbers, with NaN for missing.

        A `used` cell that is no number raises `InputError`, which advises the `remedy`, or else `--missing`.
        """
        found, truths = np.full(len(self.cells), math.nan), self._truths(used)
        for index in np.flatnonzero(self.known).tolist():
            if self.cells[index] in truths:
                found[index] = truths[self.cells[index]]
            elif len(options := self._options(self.cells[index])) == 1:
                found[index] = options.pop()
            elif used[index]:
                place = f"{self._place(index)} in column {self.name!r}"
                if options:
                    either = f"{min(options):g} or {max(options):g}"
                    raise InputError(f"{place}, which may be {either}; give --decimal with . or ,")
                remedy = remedy or f"give --missing {self.cells[index]!r}"
                raise InputError(f"{place}, which is not a number; mend it, or {remedy}")
        return found

    def measurements(self, used: Array) -> Array:
        """Return `numbers(used)`, with a warning if an extreme value such as -999 looks like missing."""
        found = self.numbers(used)
        distinct = np.unique(found[used & self.known])
        if distinct.size <= 2:
            return found
        for extreme, rest in (distinct[0], distinct[1:]), (distinct[-1], distinct[:-1]):
            apart = np.abs(rest - extreme).min() > np.ptp(rest) / 2 or (extreme <= -99 and rest.min() >= 0)
            if _SENTINEL.fullmatch(text := f"{extreme:.10g}") and apart:
                count = np.count_nonzero(found[used] == extreme)
                message = f"column {self.name!r} has {text} in {count:,} row(s), far from its other values"
                warnings.warn(f"{message}; if that means missing, give --missing {text}", stacklevel=2)
        return found

    def _warn_of_spellings(self, used: Array) -> None:
        first: dict[str, str] = {}
        for level in self._counts(used):
            if (other := first.setdefault(level.casefold().rstrip("."), level)) != level:
                message = f"column {self.name!r} has both {other!r} and {level!r}, which count as different"
                warnings.warn(f"{message}; if they are one, spell them alike", stacklevel=2)
                return

    def indicators(self, used: Array) -> dict[str, Array]:
        """Return a 0/1 array, with NaN for missing, for each level among the `used` cells, in sorted order.

        Raises `InputError` unless there are 2 to `MAX_LEVELS` levels.
        """
        levels, cells = sorted(self._counts(used)), np.array(self.cells, object)
        if not 1 < len(levels) <= MAX_LEVELS:
            raise InputError(
                f"column {self.name!r} is text with {len(levels):,} level(s), {self._listing(used)}, "
                f"and a covariate may have 2 to {MAX_LEVELS}"
            )
        self._warn_of_spellings(used)
        return {level: np.where(self.known, cells == level, math.nan) for level in levels}

    def _likely_test(self, used: Array) -> str:
        """A comparison that would split the column's values."""
        counts = self._counts(used)
        numbers = sorted({min(options) for cell in counts if (options := self._options(cell))})
        if self.is_text(used) or not numbers:
            return f"== {max(counts) if len(counts) == 2 else counts.most_common(1)[0][0]}"
        return f"> {0 if 0 in numbers[:-1] else numbers[(len(numbers) - 1) // 2]:g}"

    def outcomes(self, used: Array, kind: Outcome) -> Array:
        """Return the cells as outcomes of this `kind`, or raise `InputError` if a `used` cell is not one."""
        if kind == Binary():
            return self._binary(used)
        found = self.measurements(used)
        is_wrong = ~kind.allows(found) & ~np.isnan(found)
        for index in np.flatnonzero(is_wrong & used)[:1].tolist():
            raise InputError(
                f"{self._place(index)} in the outcome column {self.name!r}, which may hold only "
                f"{kind.allowed}; mend it, or give --missing {self.cells[index]!r}"
            )
        return np.where(is_wrong, math.nan, found)

    def _binary(self, used: Array) -> Array:
        found = np.array(list(map(values.outcome, self.cells)))
        for index in (index for index in np.flatnonzero(used).tolist() if found[index] is None):
            raise InputError(
                f"{self._place(index)} in the outcome column {self.name!r}, which holds "
                f"{self._listing(used)}; write 0/1, true/false or yes/no, or give --missing, "
                f'or a comparison such as --y "{self.name} {self._likely_test(used)}"'
            )
        return found.astype(float)

    def compared(self, term: Term, other: "Column | None", used: Array) -> Array:
        """Return 1 where a comparison holds, 0 where it fails, and NaN where an input is missing.

        Parameters
        ----------
        term
            The comparison, which has this column on its left.
        other
            The column on its right, or None to compare with `term.value`.
        used
            The rows that the model needs.

        Raises
        ------
        InputError
            If text is compared by size, or with a value that the column never has.
        """
        compare, number = OPERATORS[term.operator], {} if term.quoted else values.readings(term.value)
        if not self.is_text(used) and (number or (other and not other.is_text(used))):
            left = self.measurements(used)
            right = other.measurements(used) if other else number[max(number)]  # "." before ","
            return np.where(np.isnan(left + right), math.nan, compare(left, right))
        if term.operator not in ("==", "!="):
            raise InputError(
                f"{term.operator} needs a number or a column of numbers on each side, but it compares "
                f"{term.value!r} with column {self.name!r}, which holds {self._listing(used)}"
            )
        cells = np.array(self.cells, object)
        if other:
            return np.where(self.known & other.known, compare(cells, np.array(other.cells, object)), math.nan)
        spellings = (
            [term.value]
            if term.value in self.cells
            else [cell for cell in set(self.cells) if cell.casefold() == term.value.casefold()]
        )
        if not term.value or not spellings:
            raise InputError(f"column {self.name!r} never has {term.value!r}; it holds {self._listing(used)}")
        self._warn_of_spellings(used)
        return np.where(self.known, compare(np.isin(cells, spellings), True), math.nan)
