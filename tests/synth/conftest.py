import pytest


@pytest.fixture
def empty_build(tmp_path, monkeypatch):
    """A build folder with nothing cached, and a space in its name."""
    folder = tmp_path / "my build"
    monkeypatch.setenv("DLOCO_BUILD", str(folder))
    return folder
