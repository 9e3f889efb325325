"""Which design gets the next runs: they go to finding the first that meets. docs/variants.md gives the rule."""

import math
from collections.abc import Callable
from functools import partial

from stormrisk.estimators.auto.tuning import GROWTH
from stormrisk.estimators.evaluator import Batch
from stormrisk.reliability.verdict import Look, Settling
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.campaign import FATIGUE_SHARE
from stormrisk.site.stages.campaigns import Campaigns
from stormrisk.site.stages.damage_runs import DamageRuns
from stormrisk.site.stages.extrapolation import ENOUGH_TO_MEET, FEWEST_TO_MEET, fewest_to_meet
from stormrisk.site.stages.outlook import Outlook
from stormrisk.site.stages.runs import Runs

_ROOM = math.log(2)  # under what is allowed, for a design to be taken up. A nearer one needs very many runs

Judge = Callable[[SiteConfig, Runs | None, DamageRuns | None], Look]


class Choice:
    """`judge` gives a design's verdict so far. That is slow, so the choice mostly goes by a rough outlook."""

    def __init__(self, campaigns: Campaigns, judge: Judge) -> None:
        self._campaigns, self._judge, self._numbers = campaigns, judge, campaigns.numbers
        self._current, self._chosen_at = 0, 0
        self._outlooks: dict[int, tuple[int, Outlook]] = {}  # each with the runs that there then were
        self._looks: dict[int, tuple[int, Look]] = {}  # and each of these with that design's own
        self._settling: dict[int, Settling] = {}

    @property
    def _runs(self) -> int:
        return self._campaigns.imported.runs + self._campaigns.made.runs

    def next_draw(self, remaining: int) -> Callable[[], Batch] | None:
        """The choice is made again each time that the runs have grown as they do in one batch of a lone design."""
        if not remaining:
            return None
        if len(self._numbers) > 1 and GROWTH * (self._runs - self._chosen_at) > self._chosen_at:
            self._current, self._chosen_at = self._chosen(remaining), self._runs
        return self._campaigns[self._current].next_draw(remaining)

    @property
    def is_settled(self) -> bool:
        """Whether the current design's verdict is, and each design that could be chosen in its place has failed."""
        number, campaigns = self._current, self._campaigns
        if number not in campaigns.contenders or any(self._outlook(k).lower <= 0 for k in range(number)):
            return False
        settling = self._settling.setdefault(
            number, Settling(campaigns.problem.dimensions, partial(self._look, number))
        )
        if not settling.settled(campaigns[number].spent):
            return False
        return self._look(number).word == "meets" or all(
            self._outlook(k).lower > 0 for k in self._numbers[number + 1 :]
        )

    def _look(self, number: int) -> Look:
        if self._looks.get(number, [None])[0] != (own := self._campaigns.runs_of(number)):
            self._looks[number] = own, self._judge(*self._campaigns.learnt(number))
        return self._looks[number][1]

    def _outlook(self, number: int) -> Outlook:
        """That of a design which has failed is kept until the runs have doubled."""
        then, outlook = self._outlooks.get(number, (0, None))
        if outlook is None or (self._runs >= 2 * then if outlook.lower > 0 else self._runs > then):
            campaign = self._campaigns[number]
            design = campaign.auto.design if campaign.auto else None
            outlook = Outlook.of(campaign.config, design, self._campaigns.fatigue(number))
            self._outlooks[number] = self._runs, outlook
        return outlook

    def _lacking(self, number: int) -> float:
        """The further runs that this design needs before it can meet, however narrow its intervals."""
        config = self._campaigns.config
        if (fewest := fewest_to_meet(config)) < FEWEST_TO_MEET or not config.least_target:
            return max(fewest - self._campaigns.runs_of(number), 0)
        lacking = max(ENOUGH_TO_MEET - self._campaigns.for_extremes(number), 0)
        return lacking * (1 + FATIGUE_SHARE * bool(config.fatigue))

    def _is_promising(self, number: int, remaining: int) -> bool:
        """Whether the runs that are left may well show it to meet.

        An interval from few runs is too rough to go by, so until then it goes by the estimate. The current design has
        the benefit of the doubt, since each change leaves fewer runs for any one.
        """
        outlook, lacking = self._outlook(number), self._lacking(number)
        if lacking:
            return lacking <= remaining and outlook.estimate <= (0 if number == self._current else -_ROOM)
        return (
            number == self._current and outlook.upper_after(self._campaigns.runs_of(number), remaining) <= 0
        )

    def _has_met(self, number: int) -> bool:
        """An outlook leaves out the proof and the findings, so the verdict itself has the last word."""
        may_have = self._campaigns.has_enough(number) and self._outlook(number).upper <= 0
        return may_have and self._look(number) == Look("meets")

    def _chosen(self, remaining: int) -> int:
        """The first design that is promising, among those that have not failed and come before any that has met."""
        unsettled: list[int] = []
        for number in (k for k in self._numbers if self._outlook(k).lower <= 0):
            if (unsettled or number != self._current) and self._has_met(number):
                if not unsettled:
                    return number
                break
            if self._is_promising(number, remaining):
                return number
            unsettled.append(number)
        if hopeful := [k for k in unsettled if self._outlook(k).estimate <= 0]:
            return min(hopeful, key=lambda k: (self._lacking(k), self._outlook(k).estimate))
        if unsettled:  # the one that may be the best
            return min(unsettled, key=lambda k: (self._outlook(k).lower, self._outlook(k).estimate))
        return min(self._numbers, key=lambda k: self._outlook(k).estimate)
