import gc
import os
from pathlib import Path
from unittest import mock

import boto3
import pytest

from infra.moto_server import running_moto
from tests.desk import Desk
from tests.shared_desks import national_desk

# No test may reach AWS, a public service, or a warehouse of the person who runs it.
os.environ.update(
    AWS_ACCESS_KEY_ID="testing",
    AWS_SECRET_ACCESS_KEY="testing",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_ENDPOINT_URL="http://127.0.0.1:9",
    AWS_EC2_METADATA_DISABLED="true",
    AFTERCAST_FETCH_MIRROR="http://127.0.0.1:9",
)
for name in ("AFTERCAST_WAREHOUSE", "AWS_PROFILE", "AWS_SESSION_TOKEN"):
    os.environ.pop(name, None)

# Polars hands each call to a thread of its own. On tiny frames that takes half the time if both share a core.
if (worker := os.environ.get("PYTEST_XDIST_WORKER")) and hasattr(os, "sched_setaffinity"):
    cores = sorted(os.sched_getaffinity(0))
    for thread in Path("/proc/self/task").iterdir():
        os.sched_setaffinity(int(thread.name), {cores[int(worker.removeprefix("gw")) % len(cores)]})


def pytest_collection_finish():
    """Spare the collector from walking through every imported library, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _no_waiting_for_the_disk():
    """No test cuts the power, and a killed process loses nothing that it has written."""
    with mock.patch("os.fsync", lambda _: None):
        yield


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path / "warehouse")


@pytest.fixture(scope="session")
def national(tmp_path_factory):
    return national_desk(tmp_path_factory)


@pytest.fixture
def moto():
    with running_moto() as url:
        yield url


@pytest.fixture
def s3_desk(moto):
    boto3.session.Session().client("s3").create_bucket(Bucket="weather")
    return Desk("s3://weather/some/prefix")
