"""The campaigns of all the designs, and the runs that they lend each other."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import cast

from stormrisk.emulator.inputs import Guide
from stormrisk.estimators.auto.estimator import Auto
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.event_result import EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.campaign import Campaign, Learnt, auto_for
from stormrisk.site.stages.damage_runs import DamageRuns, YearOfSeas
from stormrisk.site.stages.extrapolation import fewest_to_meet
from stormrisk.site.stages.made import Made, standardised
from stormrisk.site.stages.runs import runs_of


class Campaigns:
    """`made` has the runs that were asked for, of any design. A design goes by its number in the config, from 0.

    With no variants there is one, which borrows nothing.
    """

    def __init__(
        self,
        config: SiteConfig,
        problem: EventProblem,
        year: YearOfSeas | None,
        imported: Made,
        guides: Sequence[Guide],
    ) -> None:
        self.config, self.problem, self._year = config, replace(problem, guides=guides), year
        self.imported, self.made = imported, Made.none(config)
        self.numbers = range(len(config.designs))
        self._started: dict[int, Campaign] = {}
        self._idle: dict[int, Campaign] = {}  # of those with no run, only the last is kept
        self._latest: Auto | None = None

    def __getitem__(self, number: int) -> Campaign:
        """That design's campaign, with all that it may borrow."""
        if number not in self._started | self._idle:
            self._idle = {number: self._new(self.config.of_design(number))}
        campaign = (self._idle | self._started)[number]
        if self.config.variants:
            lent = self.made.only(~self.made.are_of(campaign.config))
            lent = lent.of_sound_designs() if self.has_enough(number) else lent
            campaign.borrow(self.imported.then(lent).pooled(campaign.config))
        self._latest = campaign.auto
        return campaign

    def _new(self, config: SiteConfig) -> Campaign:
        known = None if config.variants else self.imported
        auto = auto_for(config, self.problem, known, self._latest) if config.listed else None
        return Campaign(config, auto, self._year, self.imported.only(self.imported.are_of(config)))

    def tell(self, batch: Batch, made: Made, cost: int) -> Campaign | None:
        """Returns the campaign whose batch it was. A stored one may be of a design that is no longer listed."""
        number = next((k for k in self.numbers if made.are_of(self.config.of_design(k)).all()), None)
        if number is not None:
            self._started[number] = self[number]
            self._started[number].tell(batch, made, cost)
        self.made = self.made.then(made)
        return None if number is None else self._started[number]

    def runs_of(self, number: int) -> int:
        """Those that were asked for, and not any that were imported."""
        return self._started[number].count if number in self._started else 0

    def for_extremes(self, number: int) -> int:
        """With any that were imported."""
        own = self._started.get(number)
        return own.for_extremes + own.imported if own else 0

    def has_enough(self, number: int) -> bool:
        """Whether it has the runs of its own without which no design meets."""
        own = self._started.get(number)
        return own is not None and own.count + own.imported >= fewest_to_meet(self.config)

    @property
    def contenders(self) -> list[int]:
        """The designs that get every check: any with enough runs, or else the one with the most."""
        return list(filter(self.has_enough, self.numbers)) or [max(self.numbers, key=self.runs_of)]

    def fatigue(self, number: int) -> DamageRuns | None:
        """A mean needs few runs, so a contender's rests on its own alone."""
        config, year = self.config.of_design(number), self._year
        if year is None:
            return None
        if number in self.contenders and number in self._started:
            return self._started[number].fatigue
        made = self.imported.then(self.made)
        runs = DamageRuns(config, year._replace(states=year.states.at(standardised(config))))
        runs.tell(made.seas, made.outcomes, standardised(config, made.parameters))
        return runs

    def learnt(self, number: int) -> Learnt:
        contenders = self.contenders
        config = self.config.of_design(number, len(contenders) if number in contenders else 1)
        auto, fatigue = self[number].auto, self.fatigue(number)
        if fatigue:
            fatigue.config = config
        if auto is None:
            return Learnt(config, None, fatigue)
        # An estimator keeps its result, which is large, so only a contender's own is asked.
        estimate = cast(EventEstimate, (auto if number in contenders else copy(auto)).result())
        return Learnt(config, runs_of(config, cast(EventProblem, auto.design.problem), estimate), fatigue)
