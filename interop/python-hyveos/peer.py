"""Makes each call on two bridges, given as HOST:PORT or a socket's path, and prints what came."""

import asyncio
import os
import sys
from pathlib import Path
from typing import Any

from grpc import StatusCode
from grpc.aio import AioRpcError
from hyveos_sdk import Connection


def connect(bridge: str) -> Any:
    if bridge.startswith("/"):
        os.environ["HYVEOS_BRIDGE_SOCKET"] = bridge
        os.environ["HYVEOS_BRIDGE_SHARED_DIR"] = str(Path(bridge).parent)
        return Connection()
    return Connection(uri=bridge)


def found(optional: Any) -> str:
    return str(optional.data.data.decode()) if optional.HasField("data") else "none"


async def answer(service: Any, requests: Any) -> None:
    async for request in requests:
        if request.msg.data.data == b"ping":
            await service.respond(request.seq, f"pong to {request.peer.peer_id}")
        else:
            await service.respond(request.seq, None, "Unknown request")


async def ask(a: Any, b: Any, b_id: str) -> None:
    answerer = b.get_request_response_service()
    async with answerer.receive("robot_status") as requests:
        await requests.stream.wait_for_connection()
        answering = asyncio.create_task(answer(answerer, requests))
        for question in ("ping", "dance"):
            sent = a.get_request_response_service().send_request(b_id, question, "robot_status")
            response = await sent
            if response.HasField("error"):
                print("error", response.error)
            else:
                print("data", response.data.data.decode())
        answering.cancel()


async def store(a: Any, b: Any) -> None:
    writer, reader = a.get_dht_service(), b.get_dht_service()
    await writer.put_record("t", "k", "value")
    print("record", found(await reader.get_record("t", "k")))
    print("record", found(await reader.get_record("t", "missing")))
    await writer.provide("t", "camera")
    async with reader.get_providers("t", "camera") as providers:
        async for provider in providers:
            print("provider", provider.peer_id)
    print("db", found(await a.get_db_service().put("k", "kept")))
    print("db", found(await a.get_db_service().get("k")))
    try:
        await reader.get_record("a/b", "k")
    except AioRpcError as failure:
        if failure.code() == StatusCode.INVALID_ARGUMENT:
            print("invalid", failure.details())


async def gossip(a: Any, b: Any) -> None:
    async with await b.get_gossip_sub_service().subscribe("news") as messages:
        await messages.stream.wait_for_connection()
        for _ in range(100):
            try:
                await a.get_gossip_sub_service().publish("hello", "news")
                break
            except AioRpcError:
                await asyncio.sleep(0.1)
        message = await anext(aiter(messages))
        print("gossip", message.msg.topic.topic, message.msg.data.data.decode())


async def transfer(a: Any, b: Any) -> None:
    token = await a.get_file_transfer_service().publish_file(__file__)
    copy = await b.get_file_transfer_service().get_file(token)
    same = Path(copy.path).read_bytes() == Path(__file__).read_bytes()
    print("file", "same" if same else "other")


async def main() -> None:
    async with connect(sys.argv[1]) as a, connect(sys.argv[2]) as b:
        b_id = await b.get_discovery_service().get_own_id()
        print("ids", await a.get_discovery_service().get_own_id(), b_id)
        async with a.get_discovery_service().discovery_events() as events:
            first = await anext(aiter(events))
            print("neighbours", *(peer.peer_id for peer in first.init.peers))
        await ask(a, b, b_id)
        await store(a, b)
        await gossip(a, b)
        # Over TCP the SDK needs a URL for files and a bare address for gRPC, and takes only one.
        if sys.argv[1].startswith("/"):
            await transfer(a, b)


asyncio.run(main())
