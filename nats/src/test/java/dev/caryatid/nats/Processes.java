package dev.caryatid.nats;

import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.LogLines;
import dev.caryatid.fixtures.NatsNode;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.MessageBus;
import io.nats.client.Connection;
import io.nats.client.Nats;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Servers and processes on them, which end with each test. */
final class Processes implements BeforeEachCallback, AfterEachCallback {
  static final Duration PATIENCE = Duration.ofMinutes(1);

  final LogLines log = new LogLines();
  private final Deque<AutoCloseable> open = new ArrayDeque<>();

  <T extends AutoCloseable> T kept(T closeable) {
    open.push(closeable);
    return closeable;
  }

  NatsNode server(String config) throws IOException {
    return kept(NatsNode.start(config));
  }

  Caryatid start(Object url, String busKeys) {
    return kept(
        Caryatid.builder()
            .environment(Map.of())
            .configText(
                "shutdown-timeout = 2\n[message-bus.n]\nclass = 'nats'\nurl = %s\n%s"
                    .formatted(url instanceof List ? url : "'" + url + "'", busKeys))
            .build()
            .start());
  }

  MessageBus bus(NatsNode server, String busKeys) {
    return start(server.url(), busKeys).bus();
  }

  /** Returns the official client, as another program would use it. */
  Connection client(NatsNode server) throws IOException, InterruptedException {
    return kept(Nats.connect(server.url()));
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
  public void afterEach(ExtensionContext context) throws Exception {
    while (!open.isEmpty()) {
      open.pop().close();
    }
    log.stop();
  }
}
