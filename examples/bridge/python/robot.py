"""A robot that finds a charger through the DHT and calls its Java module.

pip install -r requirements.txt
python robot.py 127.0.0.1:8080
"""

import asyncio
import json
import sys

from hyveos_sdk import Connection


async def main(bridge: str) -> None:
    async with Connection(uri=bridge) as connection:
        dht = connection.get_dht_service()
        # The one node of this example has the charger too.
        await dht.provide("capabilities", "charger")
        async with dht.get_providers("capabilities", "charger") as providers:
            chargers = [peer.peer_id async for peer in providers]

        response = await connection.get_request_response_service().send_request(
            chargers[0], json.dumps({"battery_level": 20}), "charger.reserve"
        )
        if response.HasField("error"):
            sys.exit(response.error)
        print(f"charging for {json.loads(response.data.data)['minutes']} minutes")


asyncio.run(main(sys.argv[1]))
