import pytest

from support.cleaning import Files


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)
