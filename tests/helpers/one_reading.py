"""One result from one file, for tests that expect either a value or a fault."""

from stormrisk.io.results.reading import Reading, read_file


class Unreadable(Exception):
    pass


def read_one(path, asked, **keys):
    (response,) = read_file(path, [(Reading(**keys), asked)])
    if response.value is None:
        raise Unreadable(response.fault)
    return response
