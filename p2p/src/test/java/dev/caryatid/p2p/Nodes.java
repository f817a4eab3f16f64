package dev.caryatid.p2p;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.caryatid.p2p.kademlia.DhtService;
import dev.caryatid.p2p.node.Hosts;
import dev.caryatid.p2p.spi.Insides;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.assertj.core.api.AbstractThrowableAssert;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Starts real nodes on loopback, and closes them after each test. */
public final class Nodes implements AfterEachCallback {
  private final List<Node> started = new CopyOnWriteArrayList<>();

  Node start(Node.Builder builder) {
    Node node = builder.start();
    started.add(node);
    return node;
  }

  Node alone() {
    return start(Node.builder());
  }

  Node joining(Node other) {
    return start(Node.builder().bootstrap(other.addresses().getFirst()));
  }

  /** Returns whether the DHT has no copying of records under way. */
  static boolean isSettled(Node node) {
    return Insides.of(node, DhtService.class).isIdle();
  }

  /** Makes a node vanish without a goodbye, as a killed process does. */
  static void kill(Node node) {
    Hosts.of(node).kill();
    node.close();
  }

  static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  public static AbstractThrowableAssert<?, PeerException> assertFails(
      PeerException.Kind kind, ThrowingCallable call) {
    PeerException failure = catchThrowableOfType(PeerException.class, call);
    assertThat(failure).isNotNull();
    assertThat(failure.kind()).as(failure.getMessage()).isEqualTo(kind);
    return assertThat(failure);
  }

  @Override
  public void afterEach(ExtensionContext context) {
    started.forEach(Node::close);
  }
}
