import glob

DOWNLOADS = "results/_downloads"


def record_files():
    """The hindcast's files; none for the stand-in."""
    paths, files = STUDY.hindcast.path, [f"{DOWNLOADS}/{piece}" for piece in STUDY.hindcast.pieces()]
    for path in [paths] if isinstance(paths, str) else paths or []:
        path = os.path.expanduser(path)
        found = [path] if os.path.isfile(path) else sorted(filter(os.path.isfile, glob.glob(path)))
        if not found:
            stop(f"hindcast.path: the file {path} does not exist. Relative paths start at {os.getcwd()}.")
        files += found
    return files
