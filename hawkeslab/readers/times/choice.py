"""Taking the best candidate for the time, or asking where another is close or a part is left over."""

from __future__ import annotations

import numpy as np

from hawkeslab._util.types import Floats, Unchecked
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.readers.cells import words
from hawkeslab.readers.record import describe, listing, quote
from hawkeslab.readers.tables.splitting import COMMENT
from hawkeslab.readers.tables.table import Table
from hawkeslab.readers.times import candidates, parts
from hawkeslab.readers.times.candidates import LIKELY, PLAIN_NAME, POSSIBLE, Candidate
from hawkeslab.readers.times.stamps import Times


class NoCandidateError(AmbiguousFileError):
    """Any column might be the time. They fill a menu, but to suggest one would be a guess."""


def choose(table: Table, exclude: list[int]) -> list[int]:
    """Return the columns that give the time. Counts may have none."""
    found = [c for c in candidates.find(table) if not set(c.columns) & set(exclude)]
    is_counts = table.request.goal == "counts"
    if is_counts:
        numeric = [k for k, kind in enumerate(table.kinds) if kind == "number"]
        tallies = [[k] for k in numeric if words.names_count(table.names[k])] or [numeric]
        found = [c for c in found if c.columns not in tallies]
        found = [c for c in found if c.score >= LIKELY or _is_even(c)]
    is_unclear = not is_counts and all(c.score == POSSIBLE for c in found)
    if is_unclear and (runs := candidates.restarting(table)):
        label, time = runs
        if table.request.goal == "sequences" or table.request.pooled:
            return [time]
        if found and found[0].columns == [label]:
            cause = (
                f"In {table.reading.name}, {describe(table.names[time])} starts again whenever "
                f"{describe(table.names[label])} changes. If these are separate sequences, use "
                "hl.read_sequences(path). If not, name the time."
            )
            raise _question(table, cause, [[time], [label]])
    if not found:
        return [] if is_counts else _only_column(table, exclude)
    best = found[0]
    for other in found[1:]:  # the same moments, more finely given, are better whatever their name
        if other.score > POSSIBLE and _agree(best, other) and _detail(other) > _detail(best):
            best = other._replace(score=best.score)
    rivals = [c for c in found if c.columns != best.columns and not _agree(best, c)]
    if tied := [c for c in rivals if c.score == best.score and not _outshines(best, c)]:
        cause = f"More than one column of {table.reading.name} could be the time."
        raise _question(table, cause, [c.columns for c in (best, *tied)])
    if others := [_argument(table, c.columns) for c in rivals if c.is_dated or c.score >= LIKELY]:
        table.reading.notes.append(f"Other times, not used: {listing(others)}.")
    if is_counts:  # a part left over would show as repeated periods
        return best.columns
    taken = [k for c in rivals if c.is_dated for k in c.columns] + best.columns + exclude
    if best.sample and (finer := parts.left_over(table, best.columns, best.sample, taken)):
        cause = (
            f"In {table.reading.name}, {listing(table.names[k] for k in finer)} may be part of the time, "
            f"beside {listing(table.names[k] for k in best.columns)}. Say whether to use it."
        )
        raise _question(table, cause, [best.columns + finer, best.columns])
    return _despite_title(table, best, rivals)


def _argument(table: Table, columns: list[int]) -> Unchecked:
    names = [table.names[column] for column in columns]
    return names[0] if len(names) == 1 else names


def _question(table: Table, cause: str, options: list[list[int]]) -> AmbiguousFileError:
    arguments = [_argument(table, columns) for columns in options]
    return AmbiguousFileError(cause, {str(each): {"time": each} for each in arguments})


def _only_column(table: Table, exclude: list[int]) -> list[int]:
    others = [k for k, kind in enumerate(table.kinds) if kind != "missing" and k not in exclude]
    others = [k for k in others if not table.is_index(k)] or others
    numeric = [k for k in others if table.kinds[k] == "number"]
    if len(others) == 1 or (len(numeric) == 1 and isinstance(table.names[numeric[0]], int)):
        return numeric or others
    cause = (
        f"No column of {table.reading.name} is plainly the time. The columns are {listing(table.names, 30)}. "
        "Name one with time=, or list several that make a date together."
    )
    raise NoCandidateError(cause, _question(table, cause, [[k] for k in numeric or others]).choices)


def _despite_title(table: Table, best: Candidate, rivals: list[Candidate]) -> list[int]:
    """Notice a title such as "event times" that has as many words as there are columns."""
    header = [] if table.request.header or best.is_dated else table.header or []
    is_comment = bool(header and COMMENT.match(header[0]))
    if not (header and (is_comment or table.is_spaced)) or len(table.sample[0]) < 8:
        return best.columns
    rising = [c.columns[0] for c in rivals if candidates.is_ordered(table.glance(c.columns[0]))]
    rising = [k for k in rising if not words.has(table.names[k], "quantity", "index", "sequence")]
    if len(rising) != 1 or candidates.is_ordered(table.glance(best.columns[0])):
        return best.columns
    title = quote(" ".join(header))
    if not is_comment:
        cause = f"{title} may be a header, or a title: the column that it calls the time is not in order."
        raise _question(table, cause, [rising, best.columns])
    table.reading.doubts.append(
        f"{title} was taken for a comment, since the column that it would call the time is not in order. If "
        f"it is the header, give time={_argument(table, best.columns)!r}."
    )
    return rising


def _is_even(candidate: Candidate) -> bool:
    steps = np.diff(candidate.distinct)
    if candidate.sample is None or len(steps) < 3 or len(steps) + 1 < len(candidate.sample.values):
        return False
    return bool(np.mean(np.isclose(steps, steps.min())) > 0.6)


def _detail(candidate: Candidate) -> tuple[bool, int, bool]:
    moments, is_dated = candidate.distinct, candidate.is_dated
    return is_dated, len(moments), is_dated and bool((moments % 1).any())


def _outshines(first: Candidate, second: Candidate) -> bool:
    """Whether the first of two equally scored candidates is still plainly the better."""
    if second.is_dated or second.sample is None or first.score == PLAIN_NAME:
        return False
    own, other = len(first.distinct), len(second.distinct)
    return own >= other if first.is_dated else first.score == POSSIBLE and own > 2 * other


def _agree(first: Candidate, second: Candidate) -> bool:
    """Whether two candidates give the same moments, but for rounding, zone or unit."""
    if first.sample is None or second.sample is None:
        return False
    a, b = first.sample.moments, second.sample.moments
    both = ~np.isnan(a + b)
    a, b = a[both], b[both]
    if len(a) < 2:
        return False
    if not (first.is_dated and second.is_dated):
        if len(a) < 4 or not np.ptp(a) or not np.ptp(b):
            return False
        return bool(np.abs((a - a.min()) / np.ptp(a) - (b - b.min()) / np.ptp(b)).max() < 1e-5)
    seconds = (a - b) * 86400
    is_zoned = first.sample.offsets is not None or second.sample.offsets is not None
    if is_zoned and np.abs(seconds).max() < 14.1 * 3600 and np.ptp(seconds) < 3602:
        seconds -= 900 * np.round(seconds / 900)  # zones differ by quarters of an hour
    if np.abs(seconds).max() < 1.1:
        return True
    return _contains(a, b, first.sample) or _contains(b, a, second.sample)


def _contains(coarse: Floats, fine: Floats, sample: Times) -> bool:
    """Whether `coarse` names the day, week or month of each moment in `fine`."""
    if (coarse % 1).any():
        return False
    if sample.weeks is not None:  # weeks open on various days, and their years slip at New Year
        return bool(np.mean(np.abs(fine - coarse) < 8) > 0.95)
    days = coarse.astype(np.int64).astype("M8[D]")
    length = 31 if (days == days.astype("M8[M]")).all() else 1
    return bool(((fine >= coarse) & (fine < coarse + length)).all())
