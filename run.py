#!/usr/bin/env python3
"""Build .venv from the pins in envs/, then run a task in it. Needs only Python 3.11 to 3.13.

python3 run.py study [Snakemake arguments]
python3 run.py test [pytest arguments]
python3 run.py lint
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PINS = ROOT / "envs" / "requirements.txt"

LINT = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["lint-imports", "--no-cache", "--no-logo"],
    ["mypy", "src", "run.py"],
    # Snakemake defines the name `snakemake` when it runs a script.
    ["mypy", "--disable-error-code", "name-defined", "scripts", "workflow", "benchmarks"],
    ["snakefmt", "--check", "Snakefile", "workflow"],
    ["snakemake", "--lint"],
]


def call(tool: str, *arguments: str) -> None:
    path = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    status = subprocess.call([BIN / tool, *arguments], cwd=ROOT, env=os.environ | {"PATH": path})
    if status:
        sys.exit(status)


def build_environment() -> None:
    stamp = VENV / "built-from"
    inputs = PINS.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + f"{sys.version}{ROOT}".encode()
    wanted = hashlib.sha256(inputs).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Building .venv from envs/requirements.txt. This takes a minute or two, once.", flush=True)
    venv.create(VENV, with_pip=True, clear=True, symlinks=os.name != "nt")
    call("python", "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "-r", str(PINS))
    call("python", "-m", "pip", "install", "--quiet", "--no-deps", "-e", ".")
    stamp.write_text(wanted)


def main(task: str = "", *arguments: str) -> None:
    has_cores = any(a.startswith(("--cores", "-c", "--jobs", "-j", "--profile")) for a in arguments)
    commands = {
        "study": [["snakemake", *arguments, *([] if has_cores else ["--cores", "all"])]],
        "test": [["pytest", "-n", "2", "--dist", "loadgroup", *arguments]],
        "lint": LINT,
    }
    if task not in commands:
        sys.exit(__doc__)
    if not (3, 11) <= sys.version_info[:2] <= (3, 13):
        sys.exit(f"The pins are for Python 3.11 to 3.13, and this is {sys.version.split()[0]}.")
    build_environment()
    for command in commands[task]:
        call(*command)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
