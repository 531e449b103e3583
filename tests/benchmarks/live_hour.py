"""An hour of bulletins through the stack's handlers, in a process of its own so that its memory is theirs.

The invocations run one after another, in the order in which they fall due. Feed time is worked out from what
each one took: its CPU time, and LATENCY_SECONDS for every request, even those that it makes side by side.
"""

import heapq
import json
import os
import sys
import time
from collections import Counter, defaultdict, deque
from pathlib import Path
from typing import NamedTuple

import urllib3

from infra.local_cloud import LocalCloud

METER = "/meter"
REQUESTS = ("GET", "LIST", "PUT", "DELETE", "SQS")
# The median for small objects is in the tens of milliseconds (S3 User Guide, "Timeouts and retries").
LATENCY_SECONDS = 0.03


class Batch(NamedTuple):
    """An invocation of the ingest function. Times are seconds from the start of the hour."""

    first_arrival: float
    due: float
    seconds: float


class Round(NamedTuple):
    """A run of the timers, and the invocations of the match function that follow from it."""

    due: float
    timers: float
    months: list[float]


class MeteredCloud(LocalCloud):
    def __init__(self):
        super().__init__()
        self.errors, self.longest = 0, 0.0
        self.used = defaultdict(Counter)
        self._seconds = []

    def invoke(self, function, event):
        before, start = self._meter(), time.process_time()
        self.errors += 1
        response = super().invoke(function, event)
        self.errors += len((response or {}).get("batchItemFailures", ())) - 1
        used = Counter(seconds=time.process_time() - start, invocations=1) + (self._meter() - before)
        self.used[function] += used
        self._seconds.append(used["seconds"] + LATENCY_SECONDS * sum(used[kind] for kind in REQUESTS))
        self.longest = max(self.longest, self._seconds[-1])
        return response

    def timed_tick(self):
        self._seconds = []
        self.tick()
        return sum(self._seconds)

    def timed_deliveries(self, queue):
        """Empty the queue, and return the seconds of each invocation."""
        self._seconds = []
        while self.deliver(queue):
            pass
        return self._seconds

    def _meter(self):
        return Counter(urllib3.request("GET", os.environ["AWS_ENDPOINT_URL"] + METER).json())


def feed(cloud, files, period):
    """`files` has each one's second, key and text, in order. Yields the batches and rounds in their order."""
    batching = cloud.sources["IngestQueue"][1]
    window, size = batching["MaximumBatchingWindowInSeconds"], batching["BatchSize"]
    coming, tick = deque(files), 0
    while coming:
        tick += period
        while coming:
            # Lambda invokes the function when a batch is full or its window is over.
            first = coming[0][0]
            due = min(first + window, coming[size - 1][0]) if len(coming) >= size else first + window
            if due >= tick:
                break
            for _ in range(size):
                if coming and coming[0][0] <= due:
                    _, key, text = coming.popleft()
                    cloud.put(key, text.encode())
            yield Batch(first, due, sum(cloud.timed_deliveries("IngestQueue")))
        yield Round(tick, cloud.timed_tick(), cloud.timed_deliveries("MatchQueue"))
        assert not cloud.s3.list_objects_v2(Bucket=cloud.bucket, Prefix="pending/")["KeyCount"]


def ends(jobs, at_once):
    """When each job ends, given when it falls due and its seconds, if so many may run at once."""
    free = [0.0] * at_once
    for due, seconds in jobs:
        heapq.heapreplace(free, end := max(free[0], due) + seconds)
        yield end


def longest_stages(events, at_once):
    """The longest time from a file's arrival until it is stored, and the longest round."""
    batches = [each for each in events if isinstance(each, Batch)]
    stored = ends(((each.due, each.seconds) for each in batches), at_once)
    rounds = (
        each.timers + max(ends(((0, seconds) for seconds in each.months), at_once), default=0)
        for each in events
        if isinstance(each, Round)
    )
    return max(end - each.first_arrival for each, end in zip(batches, stored, strict=True)), max(rounds)


def longest_serial_wait(events):
    """From a file's arrival to its score, if the same invocations ran one at a time."""
    now, unscored, longest = 0.0, [], 0.0
    for each in events:
        if isinstance(each, Batch):
            now = max(now, each.due) + each.seconds
            unscored.append(each.first_arrival)
        else:
            now = max(now, each.due) + each.timers + sum(each.months)
            longest, unscored = max([longest, *(now - arrival for arrival in unscored)]), []
    return longest


def main(path):
    cloud = MeteredCloud()
    settings = cloud.template.values()
    period, at_once = 60 * int(settings["MatchEveryMinutes"]), int(settings["MaximumConcurrency"])
    events = list(feed(cloud, json.loads(path.read_text()), period))
    storing, matching = longest_stages(events, at_once)
    outcome = {
        "stages": [storing, period, matching],
        "serial wait": longest_serial_wait(events),
        "longest": cloud.longest,
        "errors": cloud.errors + len(cloud.denied) + len(cloud.messages("DeadLetterQueue")),
        "used": cloud.used,
    }
    path.with_suffix(".outcome").write_text(json.dumps(outcome))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
