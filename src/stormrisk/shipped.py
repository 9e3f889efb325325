"""The workflow's files: inside the package when installed from a wheel, and beside `src` in a clone."""

import sys
from collections.abc import Sequence
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "_study" if (_PACKAGE / "_study").is_dir() else _PACKAGE.parents[1]


def own_or_shipped(name: str, folder: str, base: Path = Path()) -> str:
    """A user's own file if there is one; else `quick` and `config/quick.yaml` both name the shipped one."""
    options = (base / name, ROOT / folder / name, ROOT / folder / f"{name}.yaml", ROOT / name)
    return next((str(path.absolute()) for path in options if path.exists()), name)


def snakemake_command(snakefile: str, arguments: Sequence[str]) -> list[str]:
    fixed = ["--snakefile", str(ROOT / snakefile), "--workflow-profile", str(ROOT / "profiles" / "default")]
    return [sys.executable, "-m", "snakemake", *fixed, *arguments]
