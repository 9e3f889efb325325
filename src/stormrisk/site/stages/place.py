"""Where an assessment reads and writes."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from stormrisk.runs.ledger.file import memory_ledger, write_ledger
from stormrisk.runs.ledger.store import Ledger
from stormrisk.site.config import LEDGER, SiteConfig


class Site(NamedTuple):
    """Paths in the config start at `base`. With no `output`, nothing is written. `say` shows a line of progress."""

    config: SiteConfig
    name: str
    base: Path
    output: Path | None
    say: Callable[[str], None]

    @classmethod
    def of(
        cls, config: SiteConfig, path: Path | None, say: Callable[[str], None] = lambda text: None
    ) -> "Site":
        """`path` is the config's file, if it has one."""
        name = config.name or (path.stem if path else "Site")
        return cls(
            config, name, path.absolute().parent if path else Path.cwd(), config.output_folder(path), say
        )


class Workspace(ExitStack):
    """The ledger, and a folder for downloads and runs. Each is made on first use, and held until the block ends."""

    def __init__(self, output: Path | None) -> None:
        super().__init__()
        self._output = output

    @cached_property
    def folder(self) -> Path:
        return self._output or Path(self.enter_context(TemporaryDirectory(prefix="stormrisk-")))

    @cached_property
    def ledger(self) -> Ledger:
        return self.enter_context(write_ledger(self._output / LEDGER) if self._output else memory_ledger())
