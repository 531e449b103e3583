"""template.yaml: its safeguards, and its chain of real handlers on moto."""

import json
import urllib.request

import pytest

from aftercast.demo.warning_text import storm_events_csv
from infra.template import Template
from tests.corpus import corpus
from tests.desk import Desk
from tests.infra.outcomes import matched_warnings
from tests.storms import event, warning


def body(response):
    assert response["statusCode"] in (200, 201), response
    return json.loads(response["body"])


@pytest.mark.thorough
def test_real_products_in_the_bucket_give_the_folder_s_answer(cloud, desk, tmp_path):
    header, *rows = (
        corpus("warnings/alabama-2011/storm_data_search_results_AL_tornado_2008-2013.csv")
        .read_bytes()
        .splitlines()
    )
    (tmp_path / "april.csv").write_bytes(
        b"\n".join([header, *(row for row in rows if b",04/27/2011," in row)])
    )
    files = [
        *sorted(corpus("warnings/dmx-2018-06-20/text").glob("*TOR*"))[:3],
        corpus("warnings/alabama-2011/cow/HUN_2011_SV_TO.json.gz"),
        tmp_path / "april.csv",
    ]
    desk.ingest_paths(*files)
    for path in files:
        cloud.put(f"incoming/{path.name}", path.read_bytes())
    cloud.pump()
    answer = body(cloud.request("GET", "/v1/scores/warnings?type=tornado&by=office,year"))
    assert answer == desk.score("warnings", type="tornado", by="office,year")
    assert sum(group["counts"]["warned_events"] for group in answer["groups"]) > 20


def test_unreadable_file_gets_its_receipt_at_the_first_try_and_holds_up_nothing(cloud):
    cloud.put("incoming/poison.bin", b"\x00\x01\x02")
    cloud.put("incoming/a warning + more (1).txt", warning().encode())
    cloud.put("incoming/as_of=2017-09/events.csv", storm_events_csv([event()]).encode())
    assert [cloud.deliver("IngestQueue") for _ in range(2)] == [3, 0]
    cloud.pump()
    assert body(cloud.request("GET", "/v1/scores/warnings"))["groups"][0]["scores"]["csi"] == 1
    receipts = body(cloud.request("GET", "/v1/receipts"))["receipts"]
    assert [found["file"] for found in receipts if found["status"] == "unreadable"] == ["poison.bin"]
    assert cloud.messages("DeadLetterQueue") == []


def test_presigned_upload_is_ingested_and_can_be_retracted(cloud):
    ticket = body(cloud.request("POST", "/v1/uploads?name=warning.txt"))
    assert ticket["url"].startswith("http://127.0.0.1:")
    upload = urllib.request.Request(
        ticket["url"], warning().encode(), {"Content-Type": "text/plain"}, method="PUT"
    )
    urllib.request.urlopen(upload).close()
    cloud.pump()
    receipt = body(cloud.request("GET", ticket["receipt"]))
    desk = Desk(f"s3://{cloud.bucket}")
    assert (receipt["status"], matched_warnings(desk)) == ("stored", 1)
    assert cloud.request("POST", f"/v1/retractions?id={ticket['id']}")["statusCode"] == 202
    cloud.pump()
    assert matched_warnings(desk) == 0


def test_bucket_is_encrypted_versioned_and_private():
    bucket = Template().resources("AWS::S3::Bucket")["Warehouse"]
    assert bucket["BucketEncryption"]["ServerSideEncryptionConfiguration"]
    assert bucket["VersioningConfiguration"] == {"Status": "Enabled"}
    assert list(bucket["PublicAccessBlockConfiguration"].values()) == [True] * 4


def test_queues_outwait_their_functions_and_have_a_dead_letter_queue():
    template = Template(GridImageUri="image")
    queues = template.resources("AWS::SQS::Queue")
    consumers = [
        (function, source["Properties"])
        for function in template.functions().values()
        for source in function.get("Events", {}).values()
        if source["Type"] == "SQS"
    ]
    assert len(consumers) == 3
    for function, source in consumers:
        queue = queues[source["Queue"].rpartition(":")[2]]
        assert queue["VisibilityTimeout"] >= 6 * function["Timeout"] + source.get(
            "MaximumBatchingWindowInSeconds", 0
        )
        assert queue["RedrivePolicy"]["deadLetterTargetArn"].endswith("DeadLetterQueue")
        assert source["FunctionResponseTypes"] == ["ReportBatchItemFailures"]


def test_api_is_closed_unless_a_parameter_opens_it():
    def open_methods(**parameters):
        paths = Template(**parameters).resources("AWS::Serverless::Api")["Api"]["DefinitionBody"]["paths"]
        return {
            method
            for path in paths.values()
            for method, operation in path.items()
            if not operation["security"]
        }

    assert open_methods() == set()
    assert open_methods(ApiAccess="public") == {"get"}
