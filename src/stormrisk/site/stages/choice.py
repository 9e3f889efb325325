"""Which design gets the next runs: they go to finding the first that meets. docs/variants.md gives the rule."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from stormrisk.emulator.inputs import Guide
from stormrisk.estimators.auto.tuning import GROWTH
from stormrisk.estimators.evaluator import Batch
from stormrisk.estimators.events import EventProblem
from stormrisk.reliability.verdict import Look, Settling
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.campaign import FATIGUE_SHARE, Campaign, Learnt, Made
from stormrisk.site.stages.damage_runs import DamageRuns, YearOfSeas
from stormrisk.site.stages.extrapolation import ENOUGH_TO_MEET, FEWEST_TO_MEET, fewest_to_meet
from stormrisk.site.stages.outlook import Outlook
from stormrisk.site.stages.pool import Pool
from stormrisk.site.stages.runs import Runs

Judge = Callable[[SiteConfig, Runs | None, DamageRuns | None], Look]
Guides = Callable[[SiteConfig | None], Sequence[Guide]]  # for one design's emulator, or for that of them all


class Choice:
    """Each design that has been run has a campaign. The `pool` has all their runs, and speaks for those with few.

    With no variants there is one design, and nothing to choose.
    """

    def __init__(
        self,
        config: SiteConfig,
        problem: EventProblem,
        year: YearOfSeas | None,
        imported: Made,
        guides: Guides,
        judge: Judge,
    ) -> None:
        self.config, self.problem, self.imported = config, problem, imported
        self._guides, self._judge = guides, judge
        self.pool = Pool(problem, year, imported, guides(None))
        self.campaigns: dict[int, Campaign] = {}
        self.current = 0
        self._numbers = range(len(config.designs))
        self._chosen_at, self._is_last_open = 0, len(self._numbers) == 1
        self._outlooks: dict[int, tuple[int, Outlook]] = {}  # each with the runs that there then were
        self._looks: dict[tuple[int, int, int], Look] = {}
        self._settling: dict[int, Settling] = {}

    def campaign(self, number: int) -> Campaign:
        if number not in self.campaigns:
            config = self.config.of_design(number)
            problem = replace(self.problem, guides=self._guides(config))
            self.campaigns[number] = Campaign(config, problem, self.pool.year, self.imported.of(config))
        return self.campaigns[number]

    def runs_of(self, number: int) -> int:
        """Those that were asked for, and not any that were imported."""
        return self.campaigns[number].count if number in self.campaigns else 0

    @property
    def contenders(self) -> list[int]:
        """The designs that are judged on their own runs: any with enough to meet, and the one with the most."""
        fewest, most_run = fewest_to_meet(self.config), max(self._numbers, key=self.runs_of)
        enough = [k for k, one in self.campaigns.items() if one.count and one.count + one.imported >= fewest]
        return sorted({*enough, most_run})

    def learnt(self, number: int) -> Learnt:
        if number in (contenders := self.contenders):
            return self.campaign(number).learnt(self.config.of_design(number, len(contenders)))
        return self.pool.learnt(self.config.of_design(number))

    def next_draw(self, remaining: int) -> Callable[[], Batch] | None:
        """The choice is made again each time that the runs have grown as they do in one batch of a lone design."""
        count = len(self.pool.made.x)
        if len(self._numbers) > 1 and remaining and GROWTH * (count - self._chosen_at) > self._chosen_at:
            self.current, self._chosen_at = self._chosen(remaining), count
        return self.campaign(self.current).next_draw(remaining) if remaining else None

    def tell(self, batch: Batch, made: Made, cost: int) -> Campaign | None:
        """Returns the campaign whose batch it was. A stored one may be of a design that is no longer listed."""
        self.pool.made = self.pool.made.then(made)
        for number in self._numbers:
            if len((own := made.of(self.config.of_design(number))).x):
                self.campaign(number).tell(batch, own, cost)
                return self.campaign(number)
        return None

    @property
    def is_settled(self) -> bool:
        """Whether the current design's verdict is, and every design that could be chosen in its place has failed."""
        number, runs = self.current, self.campaign(self.current).spent
        settling = self._settling.setdefault(
            number, Settling(self.problem.dimensions, partial(self._look, number))
        )
        if not self._is_last_open or number not in self.contenders or not settling.settled(runs):
            return False
        others_fail = all(self._outlook(k).lower > 0 for k in self._numbers if k != number)
        return self._look(number).word == "meets" or others_fail

    def _look(self, number: int) -> Look:
        key = number, self.runs_of(number), len(self.contenders)
        if key not in self._looks:
            self._looks[key] = self._judge(*self.learnt(number))
        return self._looks[key]

    def _outlook(self, number: int) -> Outlook:
        """That of a design which has failed is kept until the runs have doubled."""
        count, config = len(self.pool.made.x), self.config.of_design(number)
        then, outlook = self._outlooks.get(number, (0, None))
        if outlook is not None and (then == count or (outlook.lower > 0 and count < 2 * then)):
            return outlook
        if self.runs_of(number) >= fewest_to_meet(config):
            auto, fatigue = self.campaigns[number].auto, self.campaigns[number].fatigue
            outlook = Outlook.of(config, auto.design if auto else None, fatigue)
        else:
            extremes = self.pool.extremes(config) if config.least_target else None
            outlook = Outlook.of(config, extremes, self.pool.fatigue(config))
        self._outlooks[number] = count, outlook
        return outlook

    def _lacking(self, number: int) -> float:
        """The further runs that this design needs before it can meet, however narrow its intervals."""
        config, own = self.config, self.campaigns.get(number)
        if (fewest := fewest_to_meet(config)) < FEWEST_TO_MEET or not config.least_target:
            return fewest - self.runs_of(number)
        lacking = ENOUGH_TO_MEET - (own.for_extremes + own.imported if own else 0)
        return lacking * (1 + FATIGUE_SHARE * bool(config.fatigue))

    def _is_in_reach(self, number: int, runs: float) -> bool:
        return runs >= self._lacking(number) and self._outlook(number).may_meet_with(
            self.runs_of(number), int(runs)
        )

    def _has_met(self, number: int) -> bool:
        """A rough outlook leaves out the proof and the findings, so the verdict itself has the last word."""
        if self.runs_of(number) < fewest_to_meet(self.config) or self._outlook(number).upper > 0:
            return False
        return self._look(number) == Look("meets")

    def _chosen(self, remaining: int) -> int:
        """Until some design has met, enough is kept back for a later one, in case this one is too near its target."""
        unsettled: list[int] = []
        met = None
        for number in self._numbers:
            if self._outlook(number).lower > 0:
                continue
            if unsettled and self._has_met(number):
                met = number
                break
            unsettled.append(number)
            kept_back = self._lacking(number + 1) * (number + 1 in self._numbers)
            if self._is_in_reach(number, remaining - max(kept_back, 0)):
                self._is_last_open = len(unsettled) == 1
                return number
        self._is_last_open = len(unsettled) <= 1 and met is None
        if not unsettled:
            return min(self._numbers, key=lambda k: self._outlook(k).estimate)
        for is_worth_it in (
            partial(self._is_in_reach, runs=remaining),
            lambda k: self._outlook(k).estimate <= 0,
        ):
            if found := list(filter(is_worth_it, unsettled)):
                return found[0]
        return min(unsettled, key=lambda k: (self._outlook(k).lower, self._outlook(k).estimate))
