"""Small tables for the tests of reading."""

from interp import formats


def parse(content, columns=None, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return formats.parse(data, "f.csv", columns, **options)


def notes(observations):
    return " ".join(observations.notes)
