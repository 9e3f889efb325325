"""Each design's verdict, and the choice among them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stormrisk.climate.base import Climate
from stormrisk.findings import Finding
from stormrisk.reliability.account import Account
from stormrisk.reliability.verdict import Word, all_of
from stormrisk.runs.ledger.store import Ledger
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.campaigns import Campaigns
from stormrisk.site.stages.findings import in_order
from stormrisk.site.stages.limit_states import LimitStates, limit_states, with_case_results
from stormrisk.site.stages.lives import Lives, bearing_on_fatigue, lives
from stormrisk.site.stages.place import Site
from stormrisk.site.stages.runs import Runs
from stormrisk.site.stages.simulator_checks import of_the_failing_sea

_BORROWED = Finding(
    "runs-of-other-designs",
    "This design has too few runs of its own, so its figures rest mostly on those of the others.",
    "Raise the budget, or list it first.",
)


class Appraised(NamedTuple):
    """One design's limit states and fatigue lives. `general` are the findings that bear on them all."""

    number: int
    config: SiteConfig
    own_runs: int
    runs: Runs | None
    states: LimitStates | None
    lives: Lives | None
    general: list[Finding]

    @property
    def verdict(self) -> Word | None:
        verdicts = [self.states and self.states.verdict, *(self.lives.verdicts if self.lives else ())]
        return all_of(known).word if (known := [one for one in verdicts if one]) else None

    @property
    def findings(self) -> list[Finding]:
        own = [finding for part in (self.states, self.lives) if part for finding in part.findings]
        return in_order([*own, *self.general])

    @property
    def is_borrowed(self) -> bool:
        return _BORROWED in self.general

    def with_findings(self, found: Sequence[Finding]) -> "Appraised":
        found = list(found) if self.runs else bearing_on_fatigue(found)
        states = self.states and self.states.with_findings(found)
        fatigue = self.lives and self.lives.with_findings(found)
        return self._replace(states=states, lives=fatigue, general=self.general + found)


class Designs:
    """The contenders among the designs are appraised once, with every check. The rest wait until they are wanted."""

    def __init__(
        self, site: Site, campaigns: Campaigns, ledger: Ledger, climate: Climate, account: Account
    ) -> None:
        self._site, self._campaigns, self._ledger = site, campaigns, ledger
        self._climate, self._account = climate, account
        self._contenders = {
            number: self._appraised(number, is_borrowed=False) for number in campaigns.contenders
        }

    def _appraised(self, number: int, is_borrowed: bool) -> Appraised:
        config, runs, damage = self._campaigns.learnt(number)
        config = config.with_units([one.unit or "" for one in self._ledger.outputs])
        states = limit_states(config, self._climate, self._account, runs, is_borrowed) if runs else None
        fatigue = lives(damage, self._climate, self._account) if damage else None
        design = Appraised(number, config, self._campaigns.runs_of(number), runs, states, fatigue, [])
        return design.with_findings([_BORROWED] * is_borrowed)

    def _finished(self, design: Appraised, general: Sequence[Finding]) -> Appraised:
        """With the `general` findings, those of the deck in its failing seas, and those of its load cases' runs."""
        runs, fatigue, site = design.runs, design.lives, self._site._replace(config=design.config)
        seas = [runs.estimate.likeliest_state if runs else None, fatigue.damaging_sea if fatigue else None]
        of_the_deck = [
            finding for sea in seas if sea is not None for finding in of_the_failing_sea(site, sea)
        ]
        states = design.states and with_case_results(design.states, self._ledger)
        return design._replace(states=states).with_findings([*general, *of_the_deck])

    def shown(self, general: Sequence[Finding]) -> Appraised:
        """The first that meets, or else the one with the most runs."""
        designs = [self._finished(design, general) for design in self._contenders.values()]
        meeting = (design for design in designs if design.verdict == "meets")
        return next(meeting, max(designs, key=lambda design: design.own_runs))

    def each(self, general: Sequence[Finding]) -> Iterator[Appraised]:
        """They come one by one, to save memory."""
        for number in range(len(self._site.config.designs)):
            own = self._contenders.get(number)
            yield self._finished(own, general) if own else self._appraised(number, is_borrowed=True)
