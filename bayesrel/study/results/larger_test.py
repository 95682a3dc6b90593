"""The larger test that would pass. Each one that is offered has been put through the study itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import betainc, ndtri

from bayesrel.data.lifedata import LifeData
from bayesrel.numerics.arrays import Array, greatest_in_groups
from bayesrel.numerics.roots import solve_rising
from bayesrel.specification.priors.parameters import OF_LAWS
from bayesrel.study.results.finding_record import FindingRecord
from bayesrel.study.verdict.fit_judgement import FitJudgement
from bayesrel.study.verdict.judgement import Judgement
from bayesrel.study.verdict.life_in_use import BINOMIAL
from bayesrel.study.verdict.rule import PASS
from bayesrel.text.numbers import rounded_up

MOST_REPEATS = 100
_ROOM = (1.0, 1.002, 1.02, 1.1, 1.3, 2.0)  # by which each further try exceeds what the one before called for
_MOST_UNITS, _MOST_LONGER = 10**12, 1e9


@dataclass(frozen=True)
class Repeats:
    """So many copies of the present test, and what would come of them."""

    times: int
    judgement: Judgement


@dataclass(frozen=True)
class FurtherTest:
    """The units that are still on test, with any added to them, and the time that the longest of them must reach."""

    units: int
    time: float


def repeated(data: LifeData, times: int) -> LifeData:
    return replace(data, count=data.count * times)


@dataclass(frozen=True, eq=False)
class LargerTest:
    """``whole`` gives what is judged, from the judgement of the mechanism that is tested further."""

    found: FindingRecord
    whole: Callable[[FitJudgement], Judgement] = lambda judgement: judgement

    @property
    def data(self) -> LifeData:
        return self.found.judgement.fit.data

    @property
    def can_be_tried(self) -> bool:
        """On a ramp, a longer time is also a higher stress."""
        fit = self.found.judgement.fit
        return fit.evidence.can_be_simulated and not fit.data.ramp_column

    # More units that live as these did

    def repeats(self) -> Repeats | None:
        """A number of copies that passes; else one that has the probability; else the most that are tried."""
        confidence, now = self.found.requirement.confidence, self.whole(self.found.judgement)
        guess = min(math.ceil(1.1 * (ndtri(confidence) / ndtri(min(now.probability, confidence))) ** 2), MOST_REPEATS)
        first = self._repeated(guess)
        if first is None or first.judgement.reaches_confidence:
            is_withheld = first and first.judgement.verdict != PASS
            second = self._repeated(min(2 * guess, MOST_REPEATS)) if is_withheld else None
            return second if second and second.judgement.verdict == PASS else first
        low, best = guess, self._repeated(MOST_REPEATS)
        while best and best.judgement.reaches_confidence and best.times > 1.5 * low:
            times = math.ceil(math.sqrt(low * min(best.times, 4 * low)))
            if (middle := self._repeated(times)) and middle.judgement.reaches_confidence:
                best = middle
            else:
                low = times
        return best

    def _repeated(self, times: int) -> Repeats | None:
        judgement = self.found.retried(repeated(self.data, times))
        return Repeats(times, self.whole(judgement)) if judgement else None

    # More units, or more time, with no further failure

    @cached_property
    def _running(self) -> Array:
        """The rows that were alive at the end of their cell's test."""
        data = self.data
        _, cell = data.cell_rows
        ends = greatest_in_groups(np.where(data.failed, 0.0, data.lower), cell, cell.max() + 1)
        return ~data.failed & (data.lower == ends[cell])

    @cached_property
    def present(self) -> FurtherTest:
        running = self._running
        return FurtherTest(int(self.data.count[running].sum()), float(self.data.lower[running].max(initial=0)))

    @property
    def has_one_length(self) -> bool:
        return not np.ptp(self.data.lower[self._running])

    def extension(self, by_time: bool) -> FurtherTest | None:
        """One that passes. It adds time, or else units, but for what only the other can give."""
        if not self.present.units:
            return None
        test, part = self.present, self.found.judgement
        if part.in_use.proof == BINOMIAL and (least := self._least_units()) > test.units:
            test = replace(test, units=least)
        for room in (None, *_ROOM):
            if room:
                test = self._grown(test, part, by_time, room)
            if test.units > _MOST_UNITS or test.time > _MOST_LONGER * self.present.time:
                return None
            if (tried := part if test == self.present else self.found.retried(self._extended(test))) is None:
                return None
            if self.whole(part := tried).verdict == PASS:
                return test
        return None

    def _least_units(self) -> int:
        """For the binomial bound. Where the acceleration is uncertain, half of the doubt is left to that."""
        requirement, judgement = self.found.requirement, self.found.judgement
        confidence = requirement.confidence
        if any(p.role in OF_LAWS for p in judgement.fit.model.free):
            confidence = (1 + confidence) / 2
        links = judgement.fit.model.links(requirement.use.service)
        allowed = -math.expm1(math.log1p(-requirement.element_fraction) / (1.0 if links is None else float(links)))
        log_units = solve_rising(
            lambda at: betainc(self.data.failures + 1, np.exp(at), allowed) - confidence, 0.0, 40.0
        )
        return math.ceil(np.exp(log_units))

    def _grown(self, test: FurtherTest, part: FitJudgement, by_time: bool, room: float) -> FurtherTest:
        requirement, whole = part.requirement, self.whole(part)
        if part.in_use.proof == BINOMIAL and 0 < part.life_shown < requirement.life:
            longer = requirement.life / part.life_shown
        elif part.in_use.proof != BINOMIAL and part.oldest_allowed < requirement.life:
            longer = requirement.life / part.oldest_allowed
        elif by_time and part.in_use.proof != BINOMIAL:
            longer = 1 / whole.margin if 0 < whole.margin < 1 else math.exp(min(whole.excess, 20))
        else:
            more = max(math.exp(min(whole.excess, 20)) * room, 1.0)
            units, longer = (
                max(math.ceil(test.units * more), test.units + 1),
                requirement.life / part.in_use.age_reached,
            )
            if part.continues_rate or longer < 1.001 or units <= (least := self._least_units()) or test.units >= least:
                return replace(test, units=units)
            test = replace(test, units=least)  # With so many, the required age itself is the shorter way.
        return replace(test, time=rounded_up(test.time * max(longer * room, 1.0001), 4))

    def _extended(self, test: FurtherTest) -> LifeData:
        """The added units are shared among the rows as the present ones are."""
        data, running = self.data, self._running
        totals = np.round(np.cumsum(data.count * running) * (test.units / self.present.units)).astype(np.int64)
        count = np.where(running, np.diff(totals, prepend=0), data.count)
        return replace(
            data, count=count, lower=np.where(running, data.lower / self.present.time * test.time, data.lower)
        )
