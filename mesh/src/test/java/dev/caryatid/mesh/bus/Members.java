package dev.caryatid.mesh.bus;

import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.LogLines;
import dev.caryatid.mesh.Mesh;
import dev.caryatid.mesh.service.SharedNode;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.node.Hosts;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.MessageBus;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Processes in this JVM that join one exchange through the first of them. */
final class Members implements BeforeEachCallback, AfterEachCallback {
  static final Duration PATIENCE = Duration.ofMinutes(1);

  record Started(Caryatid process, SharedNode mesh) {
    MessageBus bus() {
      return process.bus();
    }

    Host host() {
      return Hosts.of(mesh.node());
    }
  }

  final LogLines log = new LogLines();
  private final List<Started> started = new CopyOnWriteArrayList<>();

  /** Gives the {@code [mesh]} keys of a member that is given none. */
  Supplier<String> usualKeys = () -> "";

  Started start() {
    return start(usualKeys.get(), "");
  }

  Started start(String meshKeys, String busKeys) {
    String bootstrap =
        started.isEmpty()
            ? ""
            : "bootstrap = '" + started.getFirst().mesh.addresses().getFirst() + "'";
    var mesh = new AtomicReference<Mesh>();
    Caryatid process =
        Caryatid.builder()
            .configText(
                "shutdown-timeout = 1\n[module.peek]\n[mesh]\n%s\n%s\n[message-bus.external]\nclass = 'mesh'\nrequest-timeout = 120\n%s"
                    .formatted(bootstrap, meshKeys, busKeys))
            .register("peek", () -> (context, config) -> mesh.set(context.service(Mesh.class)))
            .build()
            .start();
    var member = new Started(process, (SharedNode) mesh.get());
    started.add(member);
    return member;
  }

  static void eventually(ThrowingRunnable assertion) {
    await().atMost(PATIENCE).pollInterval(Duration.ofMillis(20)).untilAsserted(assertion);
  }

  static List<Integer> numbers(int count) {
    return IntStream.range(0, count).boxed().toList();
  }

  @Override
  public void beforeEach(ExtensionContext context) {
    log.start();
  }

  @Override
  public void afterEach(ExtensionContext context) {
    started.reversed().forEach(member -> member.process.close());
    log.stop();
  }
}
