from itertools import count
from textwrap import dedent

import pytest

from prognostics.errors import InputError
from prognostics.records.doubts import AmbiguousError
from prognostics.records.log import read_log


@pytest.fixture
def saved(tmp_path):
    """Write text (dedented) or bytes to a new file."""
    numbers = count(1)

    def save(content, name=None):
        path = tmp_path / (name or f"file{next(numbers)}.csv")
        path.write_bytes(content if isinstance(content, bytes) else dedent(content).encode())
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content, **options: read_log(saved(content), **options)


@pytest.fixture
def refusal(read):
    """The message with which a file is refused, which is always one paragraph."""

    def message(content, **options):
        with pytest.raises(InputError) as refused:
            read(content, **options)
        assert "\n" not in str(refused.value)
        return str(refused.value)

    return message


@pytest.fixture
def answered(saved):
    """The column that a file is asked about, and the log that the first answer gives."""

    def answer(content, **options):
        path = saved(content)
        with pytest.raises(AmbiguousError) as asked:
            read_log(path, **options)
        (doubt,) = asked.value.doubts
        return doubt.column, read_log(path, **{**options, **doubt.answers[0].options})

    return answer
