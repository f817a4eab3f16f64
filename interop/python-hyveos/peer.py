"""Makes each call on two bridges, given as HOST:PORT or a socket's path, and prints what came."""

import asyncio
import os
import sys
from typing import Any

from grpc import StatusCode
from grpc.aio import AioRpcError
from hyveos_sdk import Connection


def connect(bridge: str) -> Any:
    if bridge.startswith("/"):
        os.environ["HYVEOS_BRIDGE_SOCKET"] = bridge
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


async def main() -> None:
    async with connect(sys.argv[1]) as a, connect(sys.argv[2]) as b:
        b_id = await b.get_discovery_service().get_own_id()
        print("ids", await a.get_discovery_service().get_own_id(), b_id)
        async with a.get_discovery_service().discovery_events() as events:
            first = await anext(aiter(events))
            print("neighbours", *(peer.peer_id for peer in first.init.peers))
        await ask(a, b, b_id)
        await store(a, b)


asyncio.run(main())
