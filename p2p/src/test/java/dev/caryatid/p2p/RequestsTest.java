package dev.caryatid.p2p;

import static dev.caryatid.p2p.Nodes.assertFails;
import static dev.caryatid.p2p.Nodes.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerStream;
import dev.caryatid.p2p.identity.Identity;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.dataformat.cbor.CBORMapper;

@Timeout(90)
class RequestsTest {
  record Status(int batteryLevel) {}

  private static final TopicFilter T = TopicFilter.topic("t");

  @RegisterExtension final Nodes nodes = new Nodes();
  private final Node server = nodes.alone();
  private final Node client = nodes.joining(server);

  private byte[] send(String topic, byte[] data) {
    return client.requests().send(server.id(), topic, data);
  }

  private CompletableFuture<byte[]> sendAsync(String topic, String data) {
    return CompletableFuture.supplyAsync(
        () -> send(topic, bytes(data)), Thread::startVirtualThread);
  }

  @Test
  void filtersChooseByTopicByNoTopicAndByUnanchoredRegex() {
    server.requests().handle(T, (sender, topic, data) -> bytes("topic"));
    server.requests().handle(TopicFilter.none(), (sender, topic, data) -> bytes("none"));
    server.requests().handle(TopicFilter.regex("bo+m"), (sender, topic, data) -> bytes(topic));

    assertThat(send("t", bytes(""))).asString().isEqualTo("topic");
    assertThat(send(null, bytes(""))).asString().isEqualTo("none");
    assertThat(send("a.boom.b", bytes(""))).asString().isEqualTo("a.boom.b");
    assertFails(Kind.TOPIC_NOT_SUBSCRIBED, () -> send("u", bytes("")))
        .hasMessageContaining("\"u\"");
  }

  @Test
  void everyMatchingReceiverGetsARequestAndTheFirstAnswerWins() {
    var first = server.requests().receive(T);
    var second = server.requests().receive(TopicFilter.regex("."));
    CompletableFuture<byte[]> response = sendAsync("t", "ping");

    IncomingRequest<byte[], byte[]> request = first.next().orElseThrow();
    assertThat(request.sender()).isEqualTo(client.id());
    assertThat(request.data()).asString().isEqualTo("ping");
    assertThat(second.next().orElseThrow().respond(bytes("second"))).isTrue();
    assertThat(request.respondWithError("late")).isFalse();
    assertThat(response.join()).asString().isEqualTo("second");
  }

  @Test
  void errorsAndTimeoutsAreToldApart() {
    server
        .requests()
        .handle(
            T,
            (sender, topic, data) -> {
              throw new IllegalStateException("flat battery");
            });
    server.requests().receive(TopicFilter.none());

    assertFails(Kind.APPLICATION, () -> send("t", bytes(""))).hasMessage("flat battery");
    assertFails(
        Kind.TIMEOUT,
        () -> client.requests().send(server.id(), null, bytes(""), Duration.ofMillis(100)));
  }

  @Test
  void bodiesUpToTheLimitsPassAndLargerOnesNameThem() {
    server.requests().handle(T, (sender, topic, data) -> filled(data.length * 10));
    server.requests().handle(TopicFilter.none(), (sender, topic, data) -> filled(6 << 20));

    assertThat(send("t", filled(500_000))).isEqualTo(filled(5_000_000));
    assertFails(Kind.TOO_LARGE, () -> send("t", filled(600_000))).hasMessageContaining("1 MiB");
    assertFails(Kind.TOO_LARGE, () -> send(null, bytes(""))).hasMessageContaining("10 MiB");
  }

  private static byte[] filled(int size) {
    byte[] data = new byte[size];
    Arrays.fill(data, (byte) 200);
    return data;
  }

  @Test
  void moreRequestsThanAConnectionHasStreamsAllGetTheirOwnAnswer() {
    server.requests().handle(T, (sender, topic, data) -> data);

    List<CompletableFuture<byte[]>> responses =
        IntStream.range(0, 2000).mapToObj(n -> sendAsync("t", "n" + n)).toList();

    for (int n = 0; n < responses.size(); n++) {
      assertThat(responses.get(n).join()).asString().isEqualTo("n" + n);
    }
  }

  @Test
  void closingAReceiverFailsWhatItLeftUnanswered() {
    var receiver = server.requests().receive(T);
    CompletableFuture<byte[]> response = sendAsync("t", "");
    assertThat(receiver.next()).isPresent();

    receiver.close();

    assertThatThrownBy(response::join).hasMessageContaining("closed without answering");
    assertThat(receiver.next()).isEmpty();
  }

  @Test
  void aPeerThatLeavesFailsItsRequestsAndIsUnreachable() {
    var receiver = server.requests().receive(T);
    CompletableFuture<byte[]> response = sendAsync("t", "");
    assertThat(receiver.next()).isPresent();

    Nodes.kill(server);

    assertThatThrownBy(response::join).hasMessageContaining("lost the connection");
    assertFails(Kind.UNREACHABLE, () -> send("t", bytes("")))
        .hasMessageContaining("nothing listens");
  }

  @Test
  void aRequestWhoseSenderHasGoneIsNoLongerOpen() {
    var receiver = server.requests().receive(T);
    var unused = sendAsync("t", "");
    IncomingRequest<byte[], byte[]> request = receiver.next().orElseThrow();

    client.close();

    await().until(() -> !request.isOpen());
  }

  @Test
  void typedViewsUseSnakeCaseAndRefuseWhatDoesNotFit() {
    server.requests().json(Integer.class, Status.class).handle(T, (s, t, n) -> new Status(n));
    server
        .requests()
        .cbor(Status.class, Status.class)
        .handle(TopicFilter.none(), (s, t, status) -> status);

    assertThat(send("t", bytes("7"))).asString().isEqualTo("{\"battery_level\":7}");
    assertThat(
            client
                .requests()
                .cbor(Status.class, Status.class)
                .send(server.id(), null, new Status(3)))
        .isEqualTo(new Status(3));
    assertFails(Kind.APPLICATION, () -> send("t", bytes("{")))
        .hasMessageContaining("Integer in JSON");
  }

  @Test
  void receiversAreBoundedAndAClosedOneMakesRoom() {
    var first = server.requests().handle(T, (sender, topic, data) -> data);
    for (int n = 1; n < 4096; n++) {
      server.requests().handle(TopicFilter.topic("t" + n), (sender, topic, data) -> data);
    }

    assertFails(Kind.OVERLOADED, () -> server.requests().handle(T, (sender, topic, data) -> data))
        .hasMessageContaining("4096");
    first.close();
    server.requests().handle(T, (sender, topic, data) -> bytes("room"));
    assertThat(send("t", bytes(""))).asString().isEqualTo("room");
  }

  @Test
  void aNodeCanAskItself() {
    client.requests().handle(T, (sender, topic, data) -> bytes(sender.toString()));

    assertThat(client.requests().send(client.id(), "t", bytes("")))
        .asString()
        .isEqualTo(client.id().toString());
  }

  @Test
  void aRegexThatIsMalformedOrWouldFillTheHeapIsRefused() {
    assertThatThrownBy(() -> TopicFilter.regex("(")).hasMessageContaining("not a valid regex");
    assertThatThrownBy(() -> TopicFilter.regex("((a{1000}){1000}){1000}"))
        .hasMessageContaining("repeats too much");
  }

  @Test
  void aHandlerWhoseExceptionCannotBeReadStillFailsItsCallerByName() {
    server
        .requests()
        .handle(
            T,
            (sender, topic, data) -> {
              throw new Unreadable();
            });
    assertFails(Kind.APPLICATION, () -> send("t", bytes(""))).hasMessageContaining("Unreadable");
  }

  record Fussy(int number) {
    Fussy {
      throw new Unreadable();
    }
  }

  @Test
  void aRequestTypeThatThrowsAnErrorFailsItsCallerByName() {
    server.requests().json(Fussy.class, String.class).handle(T, (sender, topic, data) -> "never");
    assertFails(Kind.APPLICATION, () -> send("t", bytes("{\"number\": 1}")))
        .hasMessageContaining("Unreadable");
  }

  @ParameterizedTest
  @CsvSource({"/apps/0.1.0, App", "/scripting/0.1.0, Script"})
  void anErrorIsSpelledAsTheAskersReleaseOfHyveosReadsIt(String protocol, String variant) {
    Node server = nodes.alone();
    server
        .requests()
        .handle(
            TopicFilter.none(),
            (sender, topic, data) -> {
              throw new IllegalStateException("no");
            });
    Duration patience = Duration.ofSeconds(30);
    try (var asker = new Host(Identity.generate(), peer -> true)) {
      asker.handle(protocol, 1, stream -> {});
      asker.connect(server.id(), server.addresses().getFirst(), patience);
      PeerStream stream = asker.open(server.id(), "/req_resp", patience);
      var cbor = new CBORMapper();
      stream.writeLast(cbor.writeValueAsBytes(Map.of("req", Map.of("data", List.of()))));

      assertThat(cbor.readTree(stream.readAll(100)).toString())
          .isEqualTo("{\"Error\":{\"%s\":\"no\"}}", variant);
    }
  }
}
