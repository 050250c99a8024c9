import warnings

import pytest

import mimofft as mf


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file, which must give the warning named and no other."""

    def read(content, warning=None, name="in.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = mf.io.read(path, **options)
        messages = [str(one.message) for one in caught]
        assert len(messages) == bool(warning), messages
        assert not warning or warning in messages[0]
        return result

    return read
