// Makes each call on the bridges that the page's address names as a and b, and shows what came.
import { type Client, Code, ConnectError, createClient } from "@connectrpc/connect";
import { createGrpcWebTransport } from "@connectrpc/connect-web";
import type { OptionalData } from "../target/generated/hyveos/messages_pb";
import { DB, DHT, Discovery, ReqResp } from "../target/generated/hyveos/script_pb";

const show = (line: string) => document.getElementById("log")?.append(`${line}\n`);
const bytes = (text: string) => new TextEncoder().encode(text);
const text = (data?: { data: Uint8Array }) => new TextDecoder().decode(data?.data);
const found = (optional: OptionalData) => (optional.data ? text(optional.data) : "none");
const key = (name: string, topic = "t") => ({ topic: { topic }, key: bytes(name) });

function connect(name: string) {
  const baseUrl = new URLSearchParams(location.search).get(name) ?? "";
  const transport = createGrpcWebTransport({ baseUrl, defaultTimeoutMs: 60_000 });
  return {
    requests: createClient(ReqResp, transport),
    dht: createClient(DHT, transport),
    discovery: createClient(Discovery, transport),
    db: createClient(DB, transport),
  };
}

async function answer(requests: Client<typeof ReqResp>, onHeader: () => void): Promise<void> {
  const query = { query: { case: "regex", value: "^robot" } } as const;
  for await (const request of requests.recv({ query }, { onHeader })) {
    const ping = text(request.msg?.data) === "ping";
    await requests.respond({
      seq: request.seq,
      response: {
        response: ping
          ? { case: "data", value: { data: bytes(`pong to ${request.peer?.peerId}`) } }
          : { case: "error", value: "Unknown request" },
      },
    });
  }
}

async function main(): Promise<void> {
  const [a, b] = [connect("a"), connect("b")];
  const peer = await b.discovery.getOwnId({});
  show(`ids ${(await a.discovery.getOwnId({})).peerId} ${peer.peerId}`);
  for await (const { event } of a.discovery.subscribeEvents({})) {
    show(`neighbours ${event.case === "init" && event.value.peers.map((one) => one.peerId)}`);
    break;
  }

  await new Promise<void>((ready, fail) => answer(b.requests, ready).catch(fail));
  for (const question of ["ping", "dance"]) {
    const msg = { data: { data: bytes(question) }, topic: { topic: { topic: "robot_status" } } };
    const { response } = await a.requests.send({ peer, msg });
    show(response.case === "data" ? `data ${text(response.value)}` : `error ${response.value}`);
  }

  await a.dht.putRecord({ key: key("k"), value: { data: bytes("value") } });
  show(`record ${found(await b.dht.getRecord(key("k")))}`);
  show(`record ${found(await b.dht.getRecord(key("missing")))}`);
  await a.dht.provide(key("camera"));
  for await (const provider of b.dht.getProviders(key("camera"))) {
    show(`provider ${provider.peerId}`);
  }
  show(`db ${found(await a.db.put({ key: "k", value: { data: bytes("kept") } }))}`);
  show(`db ${found(await a.db.get({ key: "k" }))}`);
  await a.dht.getRecord(key("k", "a/b"));
}

await main().catch((thrown: unknown) => {
  const failure = ConnectError.from(thrown);
  show(`${failure.code === Code.InvalidArgument ? "invalid" : "failed"} ${failure.rawMessage}`);
});
