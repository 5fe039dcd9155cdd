import pytest
from reports.known import publish


@pytest.fixture(scope="session")
def out(tmp_path_factory):
    """The results folder of the network whose truth is known."""
    return publish(tmp_path_factory.mktemp("known"))
