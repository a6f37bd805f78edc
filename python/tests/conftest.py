from collections.abc import Iterator
from pathlib import Path

import pytest

from radsparc import Bench
from radsparc.pytest_plugin import bench, radsparc_ready, radsparc_start  # noqa: F401


@pytest.fixture(scope="session")
def radsparc_loaded() -> Iterator[Bench]:
    folder = Path(__file__).parent
    with Bench(folder / "echo.s", ["--device", folder / "dial.mjs"]) as loaded:
        loaded.run_to("wait")
        yield loaded
