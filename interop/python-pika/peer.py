"""A peer that uses no Caryatid library. The README beside this folder lists its topics."""

import json
import math
import os
import secrets
import struct
from collections.abc import Callable
from functools import partial
from typing import Any

import cbor2
import pika
from pika.exchange_type import ExchangeType

EXCHANGE = "caryatid"
PREFIX = os.environ["PREFIX"]
OLD = os.environ["DIALECT"] == "0.1"
REQUEST = "{topic}.{id}" if OLD else "{topic}._request.{id}"
RESPONSE = "{topic}.{id}.response" if OLD else "{topic}._response.{id}"
SINGLE_TENTH = struct.unpack("f", struct.pack("f", 0.1))[0]

SAMPLES: list[Any] = [
    "Ping",
    {"None": None if OLD else []},
    {"Empty": {}},
    {"Text": "café 🏛"},
    {"Pair": [-1, "a"]},
    {"Placed": {"order_id": 7}},
    {"Bytes": [0, 23, 24, 128, 255]},
    {"Floats": [[1.5, SINGLE_TENTH], [1.0, -0.0, 0.1, 1e300, math.inf]]},
    {"Integers": [[-(2**63), -25, 0, 65536, 2**63 - 1], 2**64 - 1]},
    {"Options": {"present": "here", "absent": None}},
    {"Letter": "é" if OLD else ord("é")},
    {"Wait": {"secs": 1, "nanos": 500_000_000}},
    {"Counts": {"a": 1}},
    {"Batch": ["Ping", {"Placed": {"order_id": 8}}]},
]

Answer = Callable[[Any], Any]


def recognise(message: Any) -> Any:
    """Returns our own copy of a sample. Texts are compared, as 1 == 1.0 in Python."""
    seen = json.dumps(message, sort_keys=True)
    for sample in SAMPLES:
        if json.dumps(sample, sort_keys=True) == seen:
            # Python programs send bytes as a byte string, which Java reads too.
            return {"Bytes": bytes(sample["Bytes"])} if "Bytes" in sample else sample
    return {"Text": f"not a sample: {seen}"}


def describe(value: Any) -> Any:
    return {"value": value, "text": json.dumps(value)}


def summarise(message: Any) -> Any:
    body = "{method} {path} {body}".format(**message["RESTRequest"])
    return {"RESTResponse": {"code": 201, "body": body}}


class Peer:
    def __init__(self, url: str) -> None:
        self.channel = pika.BlockingConnection(pika.URLParameters(url)).channel()
        self.channel.exchange_declare(EXCHANGE, ExchangeType("topic"))

    def publish(self, topic: str, message: Any, headers: dict[str, Any] | None = None) -> None:
        properties = pika.BasicProperties(headers=headers)
        self.channel.basic_publish(EXCHANGE, f"{PREFIX}.{topic}", cbor2.dumps(message), properties)

    def subscribe(self, pattern: str, subscriber: Callable[[str, Any], None]) -> None:
        def deliver(_channel: Any, method: Any, _properties: Any, body: bytes) -> None:
            subscriber(method.routing_key, cbor2.loads(body))

        self.consume(pattern, deliver)

    def consume(self, pattern: str, deliver: Callable[[Any, Any, Any, bytes], None]) -> None:
        queue = f"python.{secrets.token_hex(8)}"
        self.channel.queue_declare(queue, exclusive=True)
        self.channel.queue_bind(queue, EXCHANGE, f"{PREFIX}.{pattern}")
        self.channel.basic_consume(queue, deliver, auto_ack=True)

    def handle(self, topic: str, answer: Answer) -> None:
        def respond(key: str, message: Any) -> None:
            request_id = key.rpartition(".")[2]
            self.publish(RESPONSE.format(topic=topic, id=request_id), answer(message))

        self.subscribe(REQUEST.format(topic=topic, id="*"), respond)

    def request(self, topic: str, message: Any, then: Callable[[str, Any], None]) -> None:
        request_id = secrets.token_hex(8)
        self.subscribe(RESPONSE.format(topic=topic, id=request_id), then)
        self.publish(REQUEST.format(topic=topic, id=request_id), message)

    def report(self, kind: str, answer: Answer, _key: str, message: Any) -> None:
        self.publish(f"{kind}.seen", answer(message))

    def serve(self, kind: str, answer: Answer) -> None:
        report = partial(self.report, kind, answer)
        self.handle(f"{kind}.ask", answer)
        self.subscribe(f"{kind}.event", report)
        self.subscribe(f"{kind}.relay", lambda _, message: self.request("java", message, report))

    def post(self, _key: str, body: str) -> None:
        request = {"RESTRequest": {"method": "POST", "path": "/java/7", "body": body}}
        self.request("rest.post.java.7", request, partial(self.report, "json", describe))

    def show_headers(self, _channel: Any, _method: Any, properties: Any, _body: bytes) -> None:
        self.publish("headers.seen", properties.headers, {"language": "pythön", "number": 3})


def main() -> None:
    peer = Peer(os.environ["AMQP_URL"])
    peer.serve("typed", recognise)
    peer.serve("json", describe)
    peer.handle("rest.post.peer", summarise)
    peer.subscribe("post", peer.post)
    peer.consume("headers", peer.show_headers)
    print("ready", flush=True)
    peer.channel.start_consuming()


if __name__ == "__main__":
    main()
