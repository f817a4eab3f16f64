package dev.caryatid.p2p;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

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
