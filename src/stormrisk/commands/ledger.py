"""The commands that read or add to a site's ledger, and simulate nothing."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from stormrisk.errors import InputError
from stormrisk.estimators.auto.options import MOST_KNOWN
from stormrisk.io.tables.numbers import Mark
from stormrisk.runs import by_hand
from stormrisk.runs.ledger.export import export_ledger
from stormrisk.runs.ledger.file import read_ledger, write_ledger
from stormrisk.runs.ledger.outliers import far_from_neighbours
from stormrisk.runs.ledger.outputs import has_outputs, start_outputs
from stormrisk.runs.ledger.store import Ledger
from stormrisk.site.config import LEDGER, SiteConfig
from stormrisk.site.earlier_runs import not_yet_held, read_earlier
from stormrisk.site.loading import load_site
from stormrisk.site.stages.response_checks import response_findings
from stormrisk.variables import state_text
from stormrisk.wording import command_text, counted, figure_text

_LISTED = 5


def ledger_of(config: SiteConfig, path: Path) -> Path:
    return Path(config.output_folder(path) or "", LEDGER)


def require_by_hand(config: SiteConfig, path: Path) -> None:
    if not config.simulator.by_hand:
        raise InputError(f"ask and tell need `by_hand: true` as the simulator in {path}.")


def tell(path: Path, results: Path, replace: bool, decimal: Mark | None = None) -> None:
    config = load_site(path, runs=False)
    require_by_hand(config, path)
    if not (file := ledger_of(config, path)).exists():
        raise InputError(f"Nothing has been asked yet. First run: {command_text('ask', path)}")
    with write_ledger(file) as ledger:
        told = by_hand.tell(ledger, results, replace, config.units_of_responses, decimal)
        x, values, runs = ledger.results()
        odd = _odd_ones(
            ledger,
            x,
            values,
            ledger.imported(),
            {i: f"run {r}" for i, r in enumerate(runs) if r in told.runs},
        )
    known = f"; {told.known} {'was' if told.known == 1 else 'were'} known already" if told.known else ""
    replaced = f", {told.replaced} in place of earlier ones" if told.replaced else ""
    for note in told.notes:
        print(note)
    for text in odd:
        print(f"Warning: {text} If it is a slip, correct the file and use tell --replace.")
    print(f"Recorded {counted(len(told.runs), 'result')}{replaced}{known}. Next: {command_text('ask', path)}")


def _odd_ones(
    ledger: Ledger, x: np.ndarray, values: np.ndarray, others: tuple, names: dict[int, str]
) -> list[str]:
    """A line on each of the named rows that is far from its neighbours among these and the others."""
    if not names:
        return []
    return [
        f"{names[i]}, at {state_text(dict(zip(ledger.about['variables'], x[i], strict=True)))}, gave "
        f"{' and '.join(map(figure_text, values[i]))}, which is far from the runs around it."
        for i in far_from_neighbours(np.vstack([x, others[0]]), np.vstack([values, others[1]]))
        if i in names
    ]


def import_runs(
    path: Path, file: Path, headings: Sequence[str], remove: bool, decimal: Mark | None = None
) -> None:
    config = load_site(path, runs=False)
    if remove:
        with write_ledger(ledger_of(config, path)) as ledger:
            if not (removed := ledger.remove_imported(file.name)):
                raise InputError(f"Nothing was imported from {file.name}. stormrisk status lists the files.")
        print(f"Removed {counted(removed, 'simulation')} imported from {file.name}.")
        return
    if not config.typed_outputs:
        raise InputError("A table cannot give a series' cycles, and this site wants nothing else of a run.")
    earlier = read_earlier(file, config, headings, decimal)
    with write_ledger(ledger_of(config, path)) as ledger:
        _prepare_to_import(ledger, config, path)
        new, values = (
            not_yet_held(ledger, earlier, config),
            np.full((len(earlier.x), len(config.outputs)), np.nan),
        )
        values[:, config.is_typed] = earlier.values
        if len(ledger.imported(len(config.listed))[0]) + new.sum() > MOST_KNOWN:
            raise InputError(
                f"That would make over {MOST_KNOWN:,} imported simulations. Import a sample of them."
            )
        ledger.add_imported(earlier.x[new], values[new], file.name)
        lines = {i: f"line {line}" for i, line in enumerate(np.array(earlier.lines)[new])}
        odd = _odd_ones(ledger, earlier.x[new], values[new], ledger.results(len(config.listed)), lines)
    seas = earlier.x[:, : len(config.environment.variables)]
    odd += map(str, response_findings(seas, earlier.values[:, : len(config.listed)], config))
    print(
        *earlier.notes,
        *(f"Warning: {text} To take the file back, use import --remove." for text in odd),
        sep="\n",
    )
    known = f"; {np.sum(~new):,} known already" if not new.all() else ""
    skipped = (
        f"; {counted(earlier.without_result, 'row')} with no result left out"
        if earlier.without_result
        else ""
    )
    print(f"Imported {counted(int(new.sum()), 'simulation')}{known}{skipped}. They cost no budget.")


def _prepare_to_import(ledger: Ledger, config: SiteConfig, path: Path) -> None:
    """The file's columns are the config's variables and outputs, so the ledger's must be too."""
    ledger.check_variables(config.inputs)
    with ledger.db:
        ledger.note(variables=config.inputs)
        if not ledger.count(True):
            start_outputs(ledger, config.outputs)
        elif not has_outputs(ledger, config.outputs):
            raise InputError(
                f"The ledger {ledger.path} has other outputs than the config. To read those from its runs, first "
                f"run: {command_text('run', path)}"
            )


def status(path: Path) -> None:
    config = load_site(path, runs=False)
    if not (file := ledger_of(config, path)).exists():
        print(f"Nothing has been run: there is no {file}. The budget is {config.budget:,}.")
        return
    with read_ledger(file) as ledger:
        states = ledger.states()
        counts = Counter(states.values())
        query = (
            "SELECT count(batch), count(*) - count(batch) FROM attempts JOIN runs USING (run) "
            "WHERE standing IN ('counts', 'control')"
        )
        spent, for_cases = ledger.db.execute(query).fetchone()
        failed = [run for run in states if states[run] == "failed"]
        print(
            f"Ledger: {file}\nRuns: {counts['done']:,} done, {counts['failed']:,} failed, {counts['pending']:,} "
            "pending."
        )
        print(f"Budget: {spent:,} of {config.budget:,} spent, with retries.")
        if for_cases:
            print(f"Load cases: {counted(for_cases, 'simulation')}, outside the budget.")
        for source, count in Counter(ledger.imported(len(config.listed))[2]).items():
            print(f"Imported: {count:,} from {source}.")
        for model in ledger.models:
            print(f"Accepted edit: {model.edit}." if model.edit else f"Simulator: {model.name}")
        for run in failed[:_LISTED]:
            job = ledger.job(run)
            assert job is not None
            state = state_text(dict(zip(ledger.about["variables"], job.x, strict=True)))
            outcome = ledger.counted(job)[-1][1]
            print(f"Run {run}, at {state} ({outcome.status}): {outcome.message.partition(chr(10))[0]}")
    if failed:
        again = command_text("ask" if config.simulator.by_hand else "run", "--retry-failed", path)
        print(f"stormrisk export lists every attempt. To repeat the failed runs: {again}")


def export(ledger: Path, target: Path) -> None:
    is_config = ledger.suffix in (".yaml", ".yml")
    export_ledger(ledger_of(load_site(ledger, runs=False), ledger) if is_config else ledger, target)
