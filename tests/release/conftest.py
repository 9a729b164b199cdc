import pytest

from release import record


@pytest.fixture(params=record.RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param
