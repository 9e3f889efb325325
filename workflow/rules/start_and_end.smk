from filelock import FileLock, Timeout

LOCK = FileLock(f"{OUT}/.lock")


def take_lock():
    Path(OUT).mkdir(parents=True, exist_ok=True)
    try:
        LOCK.acquire(timeout=0)
    except Timeout:
        stop(f"Another run is writing {OUT}. Wait for it, or give this one another name.")


def repeat_warnings():
    """Jobs' warnings scroll past, so show them again at the end."""
    for log in sorted(Path(OUT, "logs").glob("*.log")):
        for line in log.read_text(encoding="utf-8").splitlines():
            if line.startswith("Warning: "):
                print(line, file=sys.stderr)
