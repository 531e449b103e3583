"""The requests and bytes that queries cost in S3, counted at moto."""

import threading
from collections import Counter
from functools import partial

from moto.s3.models import FakeKey, s3_backends

from infra.local_cloud import LocalCloud
from infra.moto_server import running_moto
from infra.template import ACCOUNT
from tests.api.calling import Client
from tests.benchmarks.measure import Figure, side_by_side
from tests.desk import Desk

QUERIES = (
    "taf?element=flight-category&by=projection",
    "taf?element=ceiling&reference=mav&by=region&confidence=0.95",
    "taf?element=visibility&office=DMX&start=2025-04-05&end=2025-04-05",
    "public?element=temperature&by=projection",
    "public?element=pop&reference=mav&office=DMX",
    "warnings?type=severe&by=region",
)


class Traffic:
    """A WSGI wrapper. S3's requests are counted by kind, and those to SQS together."""

    def __init__(self):
        self._counts, self._lock = Counter(), threading.Lock()

    def __call__(self, app):
        def counting(environ, start_response):
            body = app(environ, start_response)
            kind = "LIST" if "list-type" in environ["QUERY_STRING"] else environ["REQUEST_METHOD"]
            with self._lock:
                if "HTTP_X_AMZ_TARGET" in environ:
                    self._counts["SQS"] += 1
                else:
                    self._counts["GET" if kind == "HEAD" else kind] += 1
                    self._counts["read"] += sum(map(len, body))
                    self._counts["written"] += int(environ.get("CONTENT_LENGTH") or 0)
            return body

        return counting

    def so_far(self):
        with self._lock:
            return self._counts.copy()

    def of(self, action):
        self._counts.clear()
        action()
        return self._counts.copy()


def described(counts, share=1):
    requests = [
        f"{counts[kind] / share:.0f} {kind}"
        for kind in ("GET", "LIST", "PUT", "DELETE", "SQS")
        if counts[kind]
    ]
    sizes = [f"{counts[way] / share / 1e6:.2f} MB {way}" for way in ("read", "written") if counts[way]]
    return ", ".join([*requests, *sizes])


class _Copy(FakeKey):
    """An object of moto's whose ETag can be set."""

    etag = None


def copied_to_cloud(store):
    """The objects keep their ETags. With new ones, each month would be matched whole at its next change."""
    cloud = LocalCloud()
    for key in store.list(""):
        blob = store.get(key)
        copy = s3_backends[ACCOUNT]["aws"].put_object(cloud.bucket, key, blob.data, disable_notification=True)
        copy.__class__ = _Copy
        copy.etag = blob.etag
    return cloud


def run(folder):
    traffic, local = Traffic(), Desk(folder)
    with running_moto(traffic):
        cloud = copied_to_cloud(local.store)
        for query in QUERIES:
            yield _query(traffic, f"/v1/scores/{query}", local, Desk(f"s3://{cloud.bucket}"))


def _query(traffic, url, *desks):
    in_folder, in_s3 = (partial(Client(desk), url) for desk in desks)
    cold, warm = traffic.of(in_s3), traffic.of(in_s3)
    assert in_s3().json == in_folder().json and in_s3().json["groups"][0]["n"]
    folder, s3 = side_by_side(in_folder, in_s3)
    detail = f"folder {folder:.3f} s, moto {s3:.3f} s warm; cold {described(cold)}; warm {described(warm)}"
    return Figure(f"`{url.rpartition('/')[2]}`", cold["GET"] + cold["LIST"], "S3 requests", None, detail)
