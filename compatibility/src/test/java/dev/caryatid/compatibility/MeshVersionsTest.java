package dev.caryatid.compatibility;

import static dev.caryatid.compatibility.Peer.eventually;
import static dev.caryatid.compatibility.Peer.messages;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.UdpRelay;
import dev.caryatid.mesh.Mesh;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.Replies;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

/**
 * Both versions of the mesh bus protocol, between a process in this JVM and a far one. The lower
 * peer id opens the session, so each test runs with the far process on either side of that.
 */
@Tag("long")
class MeshVersionsTest {
  private static final BusOptions TAGGED =
      BusOptions.defaults().header("tenant", "x".repeat(4000)).key("k");

  @TempDir Path folder;

  private final Programs programs = new Programs();
  private final UdpRelay nearRelay = new UdpRelay();
  private final UdpRelay farRelay = new UdpRelay();
  private Caryatid near;
  private MessageBus bus;
  private Mesh mesh;
  private Path farData;

  MeshVersionsTest() throws IOException {}

  @AfterEach
  void stop() throws Exception {
    try (nearRelay;
        farRelay) {
      if (near != null) {
        near.close();
      }
    } finally {
      programs.killAll();
    }
  }

  private static String config(Path data, String meshKeys) {
    return """
    [mesh]
    data-dir = '%s'
    %s
    [message-bus.external]
    class = 'mesh'
    secret = 'open sesame'
    request-timeout = '1m'
    """
        .formatted(data, meshKeys);
  }

  private Caryatid startHere(Path data, String meshKeys) {
    return Caryatid.builder()
        .configText(config(data, meshKeys) + "[module.peek]")
        .environment(Map.of())
        .register("peek", () -> (context, config) -> mesh = context.service(Mesh.class))
        .build()
        .start();
  }

  private PeerId makeIdentity(Path data) {
    startHere(data, "").close();
    return mesh.id();
  }

  private void startNear(boolean farOpens) {
    Path one = folder.resolve("one");
    Path two = folder.resolve("two");
    boolean oneOpens =
        Arrays.compareUnsigned(makeIdentity(one).toBytes(), makeIdentity(two).toBytes()) < 0;
    farData = oneOpens == farOpens ? one : two;
    near = startHere(oneOpens == farOpens ? two : one, nearRelay.meshKeys());
    bus = near.bus();
  }

  private Peer startFar(Version version) throws IOException {
    String keys =
        "%s\nbootstrap = '%s'".formatted(farRelay.meshKeys(), mesh.addresses().getFirst());
    return new Peer(programs, version, folder, config(farData, keys));
  }

  private void awaitHandler(String topic) {
    eventually(() -> assertThat(bus.gather(topic, 0, Integer.class).values()).isNotEmpty());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theReleaseSeesWhatIsNewInItsNearestOldForm(boolean farOpens) throws IOException {
    startNear(farOpens);
    Peer release = startFar(Version.RELEASE);

    // More headers than a window holds: the release would never repay them.
    release.call("subscribe", "event", "RETURN");
    messages(0, 300).forEach(message -> bus.publish("event", message, TAGGED));
    release.awaitReceived("event", messages(0, 300));

    bus.handle(
        "refuse",
        Integer.class,
        (topic, n) -> {
          throw new RejectedException("not-found", "no order " + n);
        });
    assertThat(release.failure(HandlerFailedException.class, "request", "refuse", 7))
        .contains("not-found", "no order 7");

    release.call("handle", "status", "RETURN");
    assertThat(bus.request("status", 1, Integer.class, TAGGED)).isEqualTo(1);
    bus.handle("status", Integer.class, (topic, n) -> -n);
    Replies<Integer> all = bus.gather("status", 2, Integer.class, TAGGED);
    assertThat(all.values()).containsExactlyInAnyOrder(2, -2);
    assertThat(all.isComplete()).isTrue();

    // Nothing tells the release which of two replicas to ask.
    release.call("handle", "status", "RETURN");
    BusOptions brief = BusOptions.defaults().timeout(Duration.ofMillis(500));
    eventually(
        () -> {
          Replies<Integer> some = bus.gather("status", 3, Integer.class, brief);
          assertThat(some.values()).containsExactlyInAnyOrder(3, -3);
          assertThat(some.isComplete()).isFalse();
        });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSessionWithTheReleaseResumes(boolean farOpens) throws IOException {
    startNear(farOpens);
    Peer release = startFar(Version.RELEASE);
    release.call("subscribe", "out", "RETURN");
    release.call("handle", "status", "RETURN");
    Queue<JsonNode> heard = new ConcurrentLinkedQueue<>();
    bus.subscribe("in", JsonNode.class, (topic, message) -> heard.add(message));

    Stream.of(nearRelay, farRelay).forEach(relay -> relay.lose(1));
    release.call("publishInBackground", "in", messages(0, 100));
    messages(0, 100).forEach(message -> bus.publish("out", message, TAGGED));
    assertThat(bus.gather("status", 0, Integer.class).failures())
        .singleElement()
        .matches(failure -> failure.getMessage().contains("fell silent"));
    Stream.of(nearRelay, farRelay).forEach(relay -> relay.lose(0));

    release.awaitReceived("out", messages(0, 100));
    eventually(() -> assertThat(heard).containsExactlyElementsOf(messages(0, 100)));
    awaitHandler("status");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aMemberRestartsAsTheOtherVersion(boolean farOpens) throws Exception {
    startNear(farOpens);
    List<String> causeTypes = new ArrayList<>();
    for (Version version : List.of(Version.RELEASE, Version.CURRENT, Version.RELEASE)) {
      Peer far = startFar(version);
      String topic = "run" + causeTypes.size();
      far.call("handle", topic + ".fail", "THROW");
      far.call("handle", topic, "RETURN");
      awaitHandler(topic);
      causeTypes.add(
          catchThrowableOfType(
                  HandlerFailedException.class,
                  () -> bus.request(topic + ".fail", 0, Integer.class, TAGGED))
              .causeType());
      far.kill();
    }
    assertThat(causeTypes).containsExactly("", IllegalStateException.class.getName(), "");
  }
}
