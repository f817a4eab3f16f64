package dev.caryatid.interop.libp2p;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.caryatid.interop.peers.Peers;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.PeerEvent;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.TopicFilter;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two Rust peers and two of ours. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@ParameterizedClass
@ValueSource(strings = {"/ip4/127.0.0.1/udp/0/quic-v1", "/ip4/127.0.0.1/tcp/0"})
class RustLibp2pTest {
  @Parameter String listen;

  private static Path program;

  @AutoClose private LinePeer rust;
  @AutoClose private LinePeer otherRust;
  @AutoClose private Node java;
  @AutoClose private Node otherJava;

  private Node.Builder listening() {
    return Node.builder().listen(Multiaddr.parse(listen));
  }

  @BeforeAll
  static void build() throws Exception {
    program = Peers.rust("rust-libp2p");
  }

  private void connect(boolean rustDials) throws Exception {
    rust = new LinePeer(program, listen);
    java = listening().start();
    if (rustDials) {
      assertThat(rust.ask("dial " + java.addresses().getFirst())).isEqualTo("caryatid-java");
      await().until(() -> java.peers().contains(rust.id));
    } else {
      java.connect(rust.address);
    }
  }

  private static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void requestsGoBothWays(boolean rustDials) throws Exception {
    connect(rustDials);
    java.requests().handle(TopicFilter.none(), (sender, topic, data) -> bytes(sender.toString()));
    java.requests().handle(TopicFilter.topic("echo"), (sender, topic, data) -> data);
    java.requests()
        .handle(
            TopicFilter.topic("fail"),
            (sender, topic, data) -> {
              throw new IllegalStateException("refused in Java");
            });
    String large = "é".repeat(200_000);

    assertThat(java.requests().send(rust.id, null, bytes("hi"))).asString().isEqualTo("hi");
    assertThat(java.requests().send(rust.id, "echo", bytes(large))).isEqualTo(bytes(large));
    assertThatThrownBy(() -> java.requests().send(rust.id, "fail", bytes("")))
        .hasMessage("refused in Rust");
    assertThatThrownBy(() -> java.requests().send(rust.id, "other", bytes("")))
        .hasFieldOrPropertyWithValue("kind", PeerException.Kind.TOPIC_NOT_SUBSCRIBED);
    String request = "request " + java.id();
    assertThat(rust.ask(request + " - x")).isEqualTo(rust.id.toString());
    assertThat(rust.ask(request + " echo " + large)).isEqualTo(large);
    assertThat(rust.ask(request + " fail x")).isEqualTo("Script(\"refused in Java\")");
    assertThat(rust.ask(request + " other x")).isEqualTo("TopicNotSubscribed(Some(\"other\"))");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void recordsAndProvidersAreSharedInAMixedNetwork(boolean rustDials) throws Exception {
    connect(rustDials);
    otherRust = new LinePeer(program, listen);
    assertThat(otherRust.ask("dial " + java.addresses().getFirst())).isEqualTo("caryatid-java");
    otherJava = listening().bootstrap(rust.address).start();
    String largest = "x".repeat(14_000);

    java.dht().putRecord("t", "from-java", bytes(largest));
    assertThat(rust.ask("get t/from-java")).isEqualTo("[" + largest + "]");
    assertThat(otherRust.ask("put t/from-java newer")).isEqualTo("[done]");
    await()
        .untilAsserted(
            () ->
                assertThat(otherJava.dht().getRecord("t", "from-java").orElseThrow())
                    .isEqualTo(bytes("newer")));
    otherJava.dht().removeRecord("t", "from-java");
    await().until(() -> rust.ask("get t/from-java").equals("[]"));

    otherJava.dht().provide("t", "camera");
    assertThat(otherRust.ask("providers t/camera")).isEqualTo("[" + otherJava.id() + "]");
    assertThat(rust.ask("provide t/arm")).isEqualTo("[done]");
    assertThat(otherJava.dht().getProviders("t", "arm").iterator())
        .toIterable()
        .containsExactly(rust.id);
  }

  @Test
  void rustAloneCanHoldWhatOurClientsPutAndProvide() throws Exception {
    rust = new LinePeer(program, listen);
    // Rust tells nobody of a provider that has no address.
    java = listening().clientOnly().bootstrap(rust.address).start();
    otherJava = Node.builder().clientOnly().bootstrap(rust.address).start();

    java.dht().putRecord("t", "k", bytes("v"));
    java.dht().provide("t", "camera");

    assertThat(otherJava.dht().getRecord("t", "k").orElseThrow()).isEqualTo(bytes("v"));
    await()
        .untilAsserted(
            () ->
                assertThat(otherJava.dht().getProviders("t", "camera").next()).contains(java.id()));
  }

  @Test
  void gossipGoesBothWaysAndThroughUsAsTheOnlyPath() throws Exception {
    // As a client, our node tells neither of the other.
    java = listening().clientOnly().start();
    rust = new LinePeer(program, listen);
    otherRust = new LinePeer(program, listen);
    java.connect(rust.address);
    java.connect(otherRust.address);
    assertThat(otherRust.ask("subscribe app/t")).isEqualTo("true");
    String largest = "x".repeat(65_000);

    String relayed =
        await().until(() -> rust.ask("publish app/t " + largest), id -> !id.startsWith("failed"));
    assertThat(otherRust.nextLine()).isEqualTo(relayed + " " + java.id() + " " + largest);

    var messages = java.pubSub().subscribe("app/t");
    String fromRust = otherRust.ask("publish app/t hello");
    assertThat(messages.next().orElseThrow().id()).isEqualTo(fromRust);
    String ours = java.pubSub().publish("app/t", bytes(largest));
    assertThat(otherRust.nextLine()).isEqualTo(ours + " " + java.id() + " " + largest);
  }

  @Test
  void aQuietConnectionOutlastsTheIdleTimeout() throws Exception {
    connect(true);
    var events = java.peerEvents();

    assertThat(events.next()).contains(new PeerEvent.Discovered(rust.id));
    assertThat(events.next(Duration.ofSeconds(12))).isEmpty();
  }
}
