// Calls the Java module, and then answers peers' requests for this page's status.
//
//   npm install && npm start     # then open http://127.0.0.1:8000
import { createClient } from "@connectrpc/connect";
import { createGrpcWebTransport } from "@connectrpc/connect-web";
import { Discovery, ReqResp } from "../target/generated/hyveos/script_pb";

const baseUrl = new URLSearchParams(location.search).get("bridge") ?? "http://127.0.0.1:8080";
const transport = createGrpcWebTransport({ baseUrl });
const requests = createClient(ReqResp, transport);

function show(line: string): void {
  document.getElementById("log")?.append(`${line}\n`);
}

function data(text: string): { data: Uint8Array } {
  return { data: new TextEncoder().encode(text) };
}

const peer = await createClient(Discovery, transport).getOwnId({});
show(`this is ${peer.peerId}`);

const { response } = await requests.send({
  peer,
  msg: { data: data('{"battery_level": 20}'), topic: { topic: { topic: "charger.reserve" } } },
});
show(
  response.case === "data" ? new TextDecoder().decode(response.value.data) : `${response.value}`,
);

const query = { query: { case: "topic", value: { topic: "robot_status" } } } as const;
for await (const request of requests.recv({ query })) {
  show(`${request.peer?.peerId} asks for our status`);
  await requests.respond({
    seq: request.seq,
    response: { response: { case: "data", value: data("All systems operational.") } },
  });
}
