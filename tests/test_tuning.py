"""The settings of Aftercast's own processes."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    "use",
    [
        "import importlib.metadata as found; print(found.version('aftercast'))",
        "import importlib.metadata; print(importlib.metadata.version('aftercast'))",
        "from importlib.metadata import version; print(version('aftercast'))",
        "from importlib import metadata; print(metadata.version('aftercast'))",
    ],
)
def test_an_import_that_is_put_off_works_when_it_is_used(use):
    def printed(code):
        return subprocess.check_output([sys.executable, "-c", code], text=True)

    start = "import sys, aftercast.tuning as t; t.tune_process(); import importlib.metadata"
    assert printed(f"{start}; print('email' in sys.modules); {use}") == f"False\n{printed(use)}"
