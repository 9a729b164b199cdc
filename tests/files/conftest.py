import pytest


@pytest.fixture
def run(blowsnow, tmp_path):
    """`blowsnow run --json` on a file with this content."""

    def on(content, *flags):
        path = tmp_path / "input.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return blowsnow("run", path, *flags, "--json")

    return on
