package dev.caryatid.bridge;

import static dev.caryatid.bridge.Bridge.data;
import static dev.caryatid.bridge.Bridge.topic;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.bridge.proto.Messages;
import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.TopicFilter;
import dev.caryatid.sdk.MessageBus;
import io.grpc.Status.Code;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("long")
class RequestsTest {
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  record Move(int speedLimit) {}

  private final ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor();
  private Bridge bridge;
  private Node peer;

  @BeforeEach
  void start() throws IOException {
    bridge = new Bridge("expose = ['move', 'nobody']");
    peer = Node.builder().bootstrap(bridge.mesh.addresses().getFirst()).start();
  }

  @AfterEach
  void stop() {
    peer.close();
    bridge.close();
    threads.shutdownNow();
  }

  private static Messages.SendRequest request(Object peer, String topic, String text) {
    return Messages.SendRequest.newBuilder()
        .setPeer(Messages.Peer.newBuilder().setPeerId(peer.toString()))
        .setMsg(
            Messages.Message.newBuilder()
                .setData(data(text))
                .setTopic(Messages.OptionalTopic.newBuilder().setTopic(topic(topic))))
        .build();
  }

  private static Messages.OptionalTopicQuery regex(String regex) {
    return Messages.OptionalTopicQuery.newBuilder()
        .setQuery(Messages.TopicQuery.newBuilder().setRegex(regex))
        .build();
  }

  private static Messages.SendResponse answer(long seq, String text) {
    return Messages.SendResponse.newBuilder()
        .setSeq(seq)
        .setResponse(Messages.Response.newBuilder().setData(data(text)))
        .build();
  }

  private Bridge.Feed<Messages.RecvRequest> receive(String names) {
    return bridge.open(
        names + ".ReqResp/Recv", regex("^t"), Messages.RecvRequest.getDefaultInstance());
  }

  private Future<String> ask(String topic, String text) {
    return threads.submit(
        () ->
            new String(
                peer.requests()
                    .send(bridge.mesh.id(), topic, text.getBytes(UTF_8), PATIENCE.multipliedBy(2)),
                UTF_8));
  }

  private static PeerException failure(Future<?> request) {
    assertThat(request).failsWithin(PATIENCE).withThrowableOfType(ExecutionException.class);
    return (PeerException) request.exceptionNow();
  }

  @ParameterizedTest
  @ValueSource(strings = {"script", "bridge"})
  void aSeqAnswersOnceAndAnUnknownOneNever(String names) throws Exception {
    var feed = receive(names);
    Future<String> reply = ask("tea", "ping");
    Messages.RecvRequest request = feed.next();
    assertThat(request.getPeer().getPeerId()).isEqualTo(peer.id().toString());
    assertThat(request.getMsg()).isEqualTo(request(peer.id(), "tea", "ping").getMsg());

    String respond = names + ".ReqResp/Respond";
    bridge.assertRefused(respond, answer(request.getSeq() + 1, "forged"), Code.NOT_FOUND, "seq");
    bridge.act(respond, answer(request.getSeq(), "pong"));
    bridge.assertRefused(respond, answer(request.getSeq(), "again"), Code.NOT_FOUND, "seq");
    assertThat(reply).succeedsWithin(PATIENCE).isEqualTo("pong");
  }

  @ParameterizedTest
  @ValueSource(strings = {"script", "bridge"})
  void whatAPeerSaysIsAResponseAndNotReachingItIsAStatus(String names) {
    peer.requests()
        .handle(
            TopicFilter.topic("t"),
            (sender, topic, body) -> {
              if (body.length == 0) {
                throw new IllegalStateException("Unknown request");
              }
              return body;
            });
    String send = names + ".ReqResp/Send";
    var response = Messages.Response.getDefaultInstance();
    assertThat(bridge.call(send, request(peer.id(), "t", "echo"), response).getData())
        .isEqualTo(data("echo"));
    assertThat(bridge.call(send, request(peer.id(), "t", ""), response).getError())
        .isEqualTo("Unknown request");
    assertThat(bridge.call(send, request(peer.id(), "other", ""), response).getError())
        .contains("other");
    bridge.assertRefused(
        send, request(peer.id(), "t", "x".repeat(1 << 20)), Code.RESOURCE_EXHAUSTED, "limit");
    peer.close();
    bridge.assertRefused(send, request(peer.id(), "t", ""), Code.UNAVAILABLE, peer.id().toString());
  }

  @Test
  void aBadPeerIdRegexOrMessageIsAnInvalidArgument() {
    bridge.assertRefused(
        "script.ReqResp/Send",
        request("0123é", "t", ""),
        Code.INVALID_ARGUMENT,
        "\"0123é\" is not a peer id");
    bridge.assertRefused(
        "script.ReqResp/Recv",
        regex("(100%"),
        Code.INVALID_ARGUMENT,
        "\"(100%\" is not a valid regex: missing closing )");
    bridge.assertRefused(
        "script.ReqResp/Send",
        Bridge.EMPTY,
        Code.INVALID_ARGUMENT,
        "missing required fields: peer, msg");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aClientThatLeavesFailsItsRequestsAndFreesItsReceiver(boolean closesConnection)
      throws Exception {
    var feed = receive("script");
    Future<String> reply = ask("t", "ping");
    feed.next();
    if (closesConnection) {
      bridge.channel.shutdownNow();
    } else {
      feed.call.cancel("enough", null);
    }
    assertThat(failure(reply)).hasMessageContaining("closed without answering");
    assertThat(failure(ask("t", "ping")).kind()).isEqualTo(PeerException.Kind.TOPIC_NOT_SUBSCRIBED);
  }

  @Test
  void aWebClientWhoseSocketBreaksFailsItsRequestsToo() throws Exception {
    byte[] query = regex("^t").toByteArray();
    Future<String> reply;
    try (var socket = new Socket(InetAddress.getLoopbackAddress(), bridge.port)) {
      socket.setSoTimeout(60_000);
      OutputStream out = socket.getOutputStream();
      out.write(
          "POST /script.ReqResp/Recv HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/grpc-web+proto\r\ncontent-length: %d\r\n\r\n"
              .formatted(query.length + 5)
              .getBytes(UTF_8));
      out.write(
          ByteBuffer.allocate(query.length + 5)
              .put((byte) 0)
              .putInt(query.length)
              .put(query)
              .array());
      var in = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
      assertThat(in.readLine()).isEqualTo("HTTP/1.1 200 OK");
      reply = ask("t", "ping\n");
      assertThat(in.lines().anyMatch(line -> line.endsWith("ping"))).isTrue();
    }
    assertThat(failure(reply)).hasMessageContaining("closed without answering");
  }

  @Test
  void aClientThatDoesNotReadIsHeldBackAndLosesNothingThatWasAccepted() throws Exception {
    var feed = receive("script");
    // From the bridge's own node, since one connection carries only 100 requests at once.
    List<Future<byte[]>> replies =
        IntStream.range(0, 800)
            .mapToObj(
                n ->
                    threads.submit(
                        () ->
                            bridge
                                .mesh
                                .requests()
                                .send(
                                    bridge.mesh.id(),
                                    "t",
                                    new byte[64 << 10],
                                    PATIENCE.multipliedBy(2))))
            .toList();
    // Beyond the receiver's 256, only the client's window of 8 MiB at most can hold any.
    await()
        .atMost(PATIENCE)
        .until(() -> replies.stream().filter(Future::isDone).count() >= 800 - 256 - 130);
    assertThat(replies)
        .filteredOn(Future::isDone)
        .allMatch(reply -> failure(reply).kind() == PeerException.Kind.OVERLOADED);

    var unused =
        threads.submit(
            () -> {
              for (int i = 0; i < 800; i++) {
                bridge.act("script.ReqResp/Respond", answer(feed.next().getSeq(), "late"));
              }
              return true;
            });
    await().atMost(PATIENCE).until(() -> replies.stream().allMatch(Future::isDone));
    assertThat(replies)
        .filteredOn(reply -> reply.state() == Future.State.SUCCESS)
        .hasSizeGreaterThanOrEqualTo(256);
  }

  @Test
  void aStopEndsStreamsAsUnavailable() {
    var feed = receive("script");
    bridge.process.close();
    assertThat(feed.ended)
        .succeedsWithin(PATIENCE)
        .matches(status -> status.getCode() == Code.UNAVAILABLE);
  }

  @Test
  void onlyExposedTopicsReachModulesAndTheirFailuresShowNoInternals() {
    MessageBus bus = bridge.process.bus();
    bus.handle("move", Move.class, (topic, move) -> new Move(100 / move.speedLimit()));
    bus.handle("private", Move.class, (topic, move) -> move);

    assertThat(ask("move", "{\"speed_limit\": 4}"))
        .succeedsWithin(PATIENCE)
        .isEqualTo("{\"speed_limit\":25}");
    assertThat(failure(ask("private", "{}")).kind())
        .isEqualTo(PeerException.Kind.TOPIC_NOT_SUBSCRIBED);
    assertThat(failure(ask("move", "{\"speed_limit\": 0}")))
        .hasMessage("the handler of \"move\" failed");
    assertThat(failure(ask("move", "{\"speed_limit\": []}"))).hasMessageContaining("speed_limit");
    assertThat(failure(ask("move", "{"))).hasMessageContaining("JSON");
    assertThat(failure(ask("nobody", "1"))).hasMessageContaining("no handler");
  }
}
