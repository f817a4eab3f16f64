package dev.caryatid.mesh.bus;

import static dev.caryatid.mesh.bus.Members.PATIENCE;
import static dev.caryatid.mesh.bus.Members.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.host.PeerStream;
import dev.caryatid.p2p.node.Hosts;
import dev.caryatid.sdk.ConfigException;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.NoHandlerException;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("long")
class MembershipTest {
  private static final String SECRET = "secret = 'open sesame'";

  @RegisterExtension final Members members = new Members();

  private static Admission admission(String secret) {
    return new Admission(new Settings("caryatid", Optional.of(secret), Duration.ZERO, 1));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "secret = 'a guess'", "exchange = 'other'\n" + SECRET})
  void aNonMemberCanNeitherReadNorPublishNorAsk(String keys) throws Exception {
    MessageBus first = members.start("", SECRET).bus();
    Inbox<String> inside = first.inbox("#", String.class);
    first.handle("ask", String.class, (topic, text) -> text);
    MessageBus stranger = members.start("", keys).bus();
    Inbox<String> outside = stranger.inbox("#", String.class);

    stranger.publish("t", "forged");
    stranger.flush();
    MessageBus second = members.start("", SECRET).bus();
    second.publish("t", "private");
    second.flush();
    stranger.publish("t", "end");

    assertThat(inside.read().message()).isEqualTo("private");
    assertThat(List.of(outside.read().message(), outside.read().message()))
        .containsExactly("forged", "end");
    assertThatThrownBy(() -> stranger.request("ask", "", String.class))
        .isInstanceOf(NoHandlerException.class);
    assertThat(members.log.lines()).noneMatch(line -> line.contains("sesame"));
  }

  @Test
  void aProofIsGoodBetweenItsTwoPeersAloneAndInOneDirection() {
    var member = members.start("", SECRET);
    PeerId target = member.mesh().id();
    Admission admission = admission("open sesame");
    try (Node thief = Node.builder().bootstrap(member.mesh().addresses().getFirst()).start();
        Node other = Node.builder().start()) {
      for (byte[] overheard :
          List.of(
              admission.proof(other.id(), target),
              admission.proof(thief.id(), other.id()),
              admission.proof(target, thief.id()))) {
        try (PeerStream stream =
            Hosts.of(thief).open(target, admission.protocol(Version.V2), PATIENCE)) {
          stream.write(new Hello(Hello.Verdict.GO_ON, 1, 1, 1, 0, 0, 1000).encode(overheard));
          assertThat(stream.readAll(1000))
              .isEqualTo(Hello.of(Hello.Verdict.REFUSED).encode(new byte[Admission.PROOF_BYTES]));
        }
      }
    }
    members.log.awaitLine("WARN", "its secret is not ours");
  }

  @Test
  void reachingBeyondLoopbackNeedsASecretOrAllow() {
    // Announced only, and never dialled.
    String beyond = "announce = '/ip4/192.0.2.1/udp/4001/quic-v1'\n";
    assertThatThrownBy(() -> members.start(beyond, ""))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("needs a secret, or allow");
    assertThat(members.start(beyond + "allow = []", "").process().problems()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "V1, 00000001 0000000000000000 00 63, unknown type 99",
    "V2, 7fffffff 0000000000000000 00, over the limit",
    "V2, 00000000 00000000000000ff 00, never sent",
    "V2, 00000006 0000000000000000 00 04ffffffff07, a count is over",
    "V2, 00000004 0000000000000000 00 0400012a, wildcard",
    "V2, 00000003 0000000000000000 00 020109, ended unexpectedly",
    "V1, 00000003 0000000000000000 00 0d0100, unknown type 13",
    "V2, 00000001 0000000000000000 00 00, unknown type 0",
    "V2, 00000003 0000000000000000 00 630500, ended unexpectedly",
    "V2, 00000003 0000000000000000 00 0d0100, not followed by its message",
    "V2, 00000005 0000000000000000 00 0d0100 0901, not followed by its message",
    "V2, 00000006 0000000000000000 00 0d0100 0d0100, two Headers frames",
    "V2, 00000004 0000000000000000 00 0d02ff01, a count is over 128",
    "V2, 00000009 0000000000000000 00 0d07 02 016100 016100, a header twice",
    "V2, 00000007 0000000000000000 00 0d05 01 0161 01ff, invalid UTF-8",
    "V2, 00000008 0000000000000000 00 0e020174 0e020174, two Gather frames",
    "V2, 00000006 0000000000000000 00 0f04 01ffff7f, a count is over",
    "V2, 00000006 0000000000000000 00 1004 01 0120 00, a rejection's code",
    // An unknown frame and an unknown last field are skipped, so the fault is what follows them.
    "V2, 0000000a 0000000000000000 00 6302ffff 0f030101ff 00, unknown type 0"
  })
  void aMemberThatSendsNonsenseIsEndedAndTheOthersGoOn(
      Version version, String batch, String cause) {
    var member = members.start("", SECRET);
    member.bus().handle("ask", String.class, (topic, text) -> text);
    PeerId target = member.mesh().id();
    Admission admission = admission("open sesame");
    try (Node faulty = Node.builder().bootstrap(member.mesh().addresses().getFirst()).start()) {
      Consumer<PeerStream> misbehave =
          stream -> {
            stream.write(
                new Hello(Hello.Verdict.GO_ON, 1, 1, 1, 0, 0, 1000)
                    .encode(admission.proof(faulty.id(), target)));
            stream.write(HexFormat.of().parseHex(batch.replace(" ", "")));
            members.log.awaitLine("WARN", "broke the protocol", cause);
          };
      // The ids decide which of the two streams counts.
      Hosts.of(faulty).handle(admission.protocol(version), 8, misbehave);
      try (PeerStream stream =
          Hosts.of(faulty).open(target, admission.protocol(version), PATIENCE)) {
        misbehave.accept(stream);
      }
    }
    assertThat(members.start("", SECRET).bus().request("ask", "still here", String.class))
        .isEqualTo("still here");
  }

  @Test
  void membersThatStartTogetherAllMeet() {
    MessageBus first = members.start().bus();
    Queue<Integer> heard = new ConcurrentLinkedQueue<>();
    List<MessageBus> all;
    try (var threads = Executors.newVirtualThreadPerTaskExecutor()) {
      all =
          Members.numbers(8).stream()
              .map(n -> CompletableFuture.supplyAsync(() -> members.start().bus(), threads))
              .toList()
              .stream()
              .map(CompletableFuture::join)
              .toList();
    }
    all.forEach(bus -> bus.subscribe("t", Integer.class, (topic, n) -> heard.add(n)));
    all.forEach(bus -> bus.publish("t", 1));
    first.publish("t", 1);
    eventually(() -> assertThat(heard).hasSize(8 * 9));
  }
}
