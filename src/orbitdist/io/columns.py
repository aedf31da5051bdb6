"""Find the column that holds a quantity, and the unit it is in.

>>> PERIOD = Field("period", "d", {"pl_orbper": "d", "period": "d", "per": None})
>>> found = require(read_table("planets.csv"), PERIOD)  # doctest: +SKIP
>>> found.values, str(found)  # doctest: +SKIP
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orbitdist.errors import InputError
from orbitdist.io.model import InputColumn, InputTable
from orbitdist.io.numbers import Numbers
from orbitdist.io.plain import option
from orbitdist.io.spelling import Unit, key, parse_unit, words
from orbitdist.units import Array

ASSUMED = "assumed"
"""The `source` of a unit that the file does not state, and that its column's name implies."""

ONLY_WITH_UNIT = "only with a unit"
"""In place of an alias's unit: a name, such as "L", that counts only if a fitting unit is stated."""

_BRACKETS = re.compile(r"(.*?\S)\s*[(\[]([^\[\]]*)[)\]][\s,;]*")
_LOG = re.compile(r"(log10|log|lg)(.+)")

Choice = str | int | None
"""A user's choice of column: its name, or its number counting from 1."""


@dataclass(frozen=True)
class Field:
    """A quantity to look for in a table."""

    name: str
    """Messages point to the options `<name>_column` and `<name>_unit`."""
    unit: str
    """The unit wanted, as Astropy spells it; "" for a pure number."""
    aliases: Mapping[str, str | None]
    """Column names, best first, each with the unit it has if the file states none.

    None means that the user must then say. Case and punctuation do not matter, and a name may
    carry a unit ("dist_ly", "Dist [ly]") or a logarithm ("log_dist").
    """
    others: tuple[str, ...] = ()
    """Units of other dimensions that the caller can convert itself."""

    def accepts(self, unit: Unit | None) -> bool:
        """Whether `unit` can measure this quantity."""
        targets = (self.unit, *self.others)
        return unit is not None and any(unit.factor(target) is not None for target in targets)


@dataclass(frozen=True)
class Match:
    """A column with the unit it is in (None if unknown), and how that is known."""

    column: InputColumn
    unit: Unit | None
    source: str
    rank: int = 0
    spelled: str = ""


@dataclass(frozen=True, eq=False)
class Found:
    """A column's numbers. Its `str` tells the user which column and unit were used."""

    quantity: str
    column: str
    unit: Unit
    """The unit in the file."""
    source: str
    values: Array = field(repr=False)
    """In the field's unit, or in the first of its `others` that fits; NaN where there is none."""
    unreadable: dict[int, str] = field(repr=False)
    """The text of each cell that is neither empty nor a number, by row from 0."""

    def __str__(self) -> str:
        unit = f" in {self.unit} ({self.source})" if self.unit != Unit("") else ""
        return f"{self.quantity}: column {self.column!r}{unit}"


def find(table: InputTable, wanted: Field, column: Choice = None, unit: Any = None) -> Found | None:
    """The numbers of the best column for `wanted`, or None if there is no such column.

    `column` and `unit` are the user's overrides.
    """
    match = locate(table, wanted, column)
    return None if match is None else measure(table, wanted, match, unit)


def require(table: InputTable, wanted: Field, column: Choice = None, unit: Any = None) -> Found:
    """Like `find`, but a missing column is an `InputError`."""
    found = find(table, wanted, column, unit)
    if found is None:
        raise missing(table, wanted)
    return found


def missing(table: InputTable, wanted: Field) -> InputError:
    """The error for a table with no column for `wanted`."""
    has = f"Its columns are: {table.listing()}" if table.has_header else "It has no header"
    return InputError(
        f"{table.path} has no {wanted.name.replace('_', ' ')} column that is known by name. "
        f"{has}. Give its name or number with {option(wanted.name + '_column')}."
    )


def select(table: InputTable, choice: str | int, keyword: str = "column") -> InputColumn:
    """The column that the user named or numbered with the option `keyword`."""
    text = str(choice).strip()
    for spelling in (str, str.lower, key, lambda name: key(_split_brackets(name)[0])):
        hits = [c for c in table.columns if spelling(text) and spelling(c.name) == spelling(text)]
        if len(hits) == 1 and isinstance(choice, str):
            return hits[0]
    if re.fullmatch("[0-9]{1,6}", text) and 1 <= int(text) <= len(table.columns):
        return table.columns[int(text) - 1]
    raise InputError(
        f"{table.path} has no single column {text!r}. For {option(keyword)} give a number from 1 "
        f"to {len(table.columns)}, or one of: {table.listing()}."
    )


def locate(table: InputTable, wanted: Field, column: Choice = None) -> Match | None:
    """The best column for `wanted`, without reading its cells. Equal rivals are an error."""
    if column is not None:
        return describe(table, wanted, select(table, column, wanted.name + "_column"))
    matches = sorted(candidates(table, wanted), key=lambda match: match.rank)
    best = [match for match in matches if match.rank == matches[0].rank]
    # One quantity in two units is no conflict.
    if len({match.unit for match in best}) < len(best):
        raise ambiguous(table, wanted, [match.column for match in best])
    return max(best, key=lambda match: _certainty(match, wanted)) if best else None


def _certainty(match: Match, wanted: Field) -> tuple[bool, bool]:
    direct = match.unit is not None and match.unit.factor(wanted.unit) is not None
    return direct, match.source != ASSUMED


def ambiguous(table: InputTable, wanted: Field, rivals: list[InputColumn]) -> InputError:
    """The error for several columns that could each be `wanted`."""
    names = ", ".join(f"{c.name!r} (number {table.columns.index(c) + 1})" for c in rivals[:12])
    return InputError(
        f"{table.path} has several columns that could be the {wanted.name.replace('_', ' ')}: "
        f"{names}. Choose one with {option(wanted.name + '_column', rivals[0].name)}."
    )


def candidates(table: InputTable, wanted: Field) -> Iterator[Match]:
    """Every column whose name is an alias of `wanted`."""
    aliases = _aliases(wanted)
    for column in table.columns:
        if _parse_name(column.name, wanted, aliases)[0] is not None:
            match = describe(table, wanted, column)
            if match.rank < len(aliases):
                yield match


def describe(table: InputTable, wanted: Field, column: InputColumn) -> Match:
    """What the file says of the unit of `column`, taken as `wanted`."""
    aliases = _aliases(wanted)
    alias, in_name, log = _parse_name(column.name, wanted, aliases)
    rank, usual = aliases.get(alias or "", (len(aliases), None))
    stated = [
        (column.unit, column.unit_source),
        (in_name, "column's name"),
        (_unit_in_comments(table, wanted, column), "file's comments"),
    ]
    stated = [(text, source) for text, source in stated if text.strip("- ")]
    if usual == ONLY_WITH_UNIT and not any(wanted.accepts(parse_unit(t)) for t, _ in stated):
        rank, usual = len(aliases), None
    if usual is not None and not stated:
        stated = [(usual, ASSUMED)]
    if not stated:
        return Match(column, None if wanted.unit else Unit("", log), ASSUMED, rank)
    text, source = stated[0]
    unit, rival = parse_unit(text), parse_unit(in_name) if in_name else None
    if unit and rival and wanted.accepts(rival) and not _agree(unit, rival):
        return Match(column, None, source, rank, f"{text}' and also '{in_name}")
    unit = Unit(unit.name, unit.log or log) if unit and wanted.accepts(unit) else None
    return Match(column, unit, source, rank, text)


def _agree(first: Unit, second: Unit) -> bool:
    return 1.0 in (first.factor(second.name), second.factor(first.name))


def _aliases(wanted: Field) -> dict[str, tuple[int, str | None]]:
    keys = {key(alias): unit for alias, unit in wanted.aliases.items()}
    return {alias: (rank, unit) for rank, (alias, unit) in enumerate(keys.items())}


def _split_brackets(name: str) -> tuple[str, str]:
    match = _BRACKETS.fullmatch(name[:200])
    return (match[1], match[2]) if match else (name, "")


def _parse_name(
    name: str, wanted: Field, aliases: Mapping[str, Any]
) -> tuple[str | None, str, bool]:
    """The alias that a column's name starts with, the unit after it, and whether it is a log."""
    stem, bracketed = _split_brackets(name)
    for text, unit in ((stem, bracketed), (name, "")):
        parts = words(text[:200])
        for count in range(len(parts), 0, -1):
            start = "".join(parts[:count])
            rest = "".join(parts[count + (parts[count : count + 1] == ["in"]) :])
            if rest and not wanted.accepts(parse_unit(rest, strict=True)):
                continue
            logarithm = _LOG.fullmatch(start)
            if start in aliases:
                return start, rest or unit, logarithm is not None
            if logarithm and logarithm[2] in aliases:
                return logarithm[2], rest or unit, True
    parts = words(stem[:200])
    suffix = parts[-1] if len(parts) > 1 and wanted.accepts(parse_unit(parts[-1], True)) else ""
    fitting = bracketed if wanted.accepts(parse_unit(bracketed)) else ""
    return None, fitting or suffix, bool(_LOG.fullmatch(key(stem[:200])))


def _unit_in_comments(table: InputTable, wanted: Field, column: InputColumn) -> str:
    """A unit in the column's description, or in a comment such as "dist: Distance [pc]"."""
    number = table.columns.index(column) + 1
    labels = [re.escape(column.name), rf"col(?:umn)?\.?\s*{number}"]
    general = rf"{re.escape(wanted.name)}s?|{re.escape(wanted.name[:-1])}(?:ies|es)"
    texts = [f"{column.name}: {column.description}", *table.comments]
    for label in ("|".join(labels), general):
        start = re.compile(rf"(?<![\w/])(?:{label})(?![\w/])", re.IGNORECASE)
        for text in texts:
            # A line that defines another column does not speak for this one.
            if label == general and re.match(r"\s*COLUMN\s", text, re.IGNORECASE):
                continue
            for mention in start.finditer(text[:2000]):
                for phrase in _unit_phrases(text[mention.end() :][:200], mention.start() < 12):
                    if phrase.strip() and wanted.accepts(parse_unit(phrase, strict=True)):
                        return phrase
    return ""


def _unit_phrases(text: str, defining: bool) -> Iterator[str]:
    """What may be a unit in the words after a column's name."""
    clause = re.split(r"[,;]|\.\s|\sand\s", text)[0]
    if direct := re.match(r"\s*[:=]?\s*(?:\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))", clause):
        yield direct[1] or direct[2] or ""
    elif defining and (last := re.fullmatch(r"\s*[:=].*?(?:\[(.*)\]|\((.*)\))\s*", clause)):
        yield last[1] or last[2] or ""
    lead = r"(?:\s*[:=]|.{0,40}?\b(?:in units of|in|units?:?(?: is| are)?))\s*"
    if told := re.match(lead + r"(\S+)(\s\S+)?", clause, re.IGNORECASE):
        yield told[1] + (told[2] or "")
        yield told[1]


def given_unit(wanted: Field, unit: Any) -> Unit:
    """The unit that the user gave for `wanted`, as text or from Astropy."""
    parsed = parse_unit(str(unit))
    if parsed is None or not wanted.accepts(parsed):
        raise InputError(
            f"{str(unit)!r} is not a unit of {wanted.name.replace('_', ' ')}. "
            f"Try {option(wanted.name + '_unit', wanted.unit or 'ratio')}."
        )
    return parsed


def measure(table: InputTable, wanted: Field, match: Match, unit: Any = None) -> Found:
    """Read the numbers of a located column, and convert them."""
    numbers = table.numbers(match.column)
    chosen, source = match.unit, match.source
    if unit is not None:
        chosen, source = given_unit(wanted, unit), "as given"
        named_log = _parse_name(match.column.name, wanted, _aliases(wanted))[2]
        chosen = Unit(chosen.name, chosen.log or named_log)
    elif numbers.units and source == ASSUMED and wanted.accepts(own := _cell_unit(numbers)):
        chosen, source = own, "cells"
    if chosen is None:
        stated = f"the unit '{match.spelled}', which does not fit" if match.spelled else "no unit"
        raise InputError(
            f"The {wanted.name.replace('_', ' ')} column {match.column.name!r} of {table.path} has "
            f"{stated}. State it with {option(wanted.name + '_unit', wanted.unit or 'ratio')} "
            "or the like."
        )
    target = next(t for t in (wanted.unit, *wanted.others) if chosen.factor(t) is not None)
    values = chosen.convert(numbers.values, target)
    for row, own in numbers.units.items():
        fits = own.factor(target) is not None
        values[row] = own.convert(numbers.values[row], target) if fits else np.nan
        if not fits:
            numbers.unreadable[row] = f"{numbers.values[row]:g} {own}"
    return Found(wanted.name, match.column.name, chosen, source, values, numbers.unreadable)


def _cell_unit(numbers: Numbers) -> Unit | None:
    """The unit of the first cell, if every cell states its own."""
    every = len(numbers.units) == np.count_nonzero(~np.isnan(numbers.values))
    return next(iter(numbers.units.values())) if every else None
