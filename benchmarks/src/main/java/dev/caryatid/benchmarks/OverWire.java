package dev.caryatid.benchmarks;

import dev.caryatid.p2p.Node;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus;
import java.io.IOException;
import java.time.Duration;

/** A sender whose subscriber and echoing handler are reached only through a remote bus. */
record OverWire(MessageBus bus) {
  static final int BODY_BYTES = 100;
  static final int BATCH = 10_000;

  /** CBOR puts two bytes before a text of this length. */
  static final String MESSAGE = "x".repeat(BODY_BYTES - 2);

  static String rabbitMq(String url) {
    return "[message-bus.external]\nclass = 'rabbit-mq'\nurl = '%s'\nexchange = '%s'"
        .formatted(url, "b" + ProcessHandle.current().pid());
  }

  static String mesh() {
    return "[mesh]\nbootstrap = '%s'\n[message-bus.external]\nclass = 'mesh'"
        .formatted(Node.builder().start().addresses().getFirst());
  }

  /** Runs the receiver in this JVM too, as the bare client's is. */
  static OverWire together(String config) {
    receiver(config);
    return new OverWire(InMemory.start(config));
  }

  /** Runs the receiver in a JVM of its own, which ends with this one. */
  static OverWire apart(String config) throws IOException {
    Child receiver = Child.of("receiver", config);
    Runtime.getRuntime().addShutdownHook(new Thread(receiver::close));
    return new OverWire(InMemory.start(config));
  }

  static MessageBus receiver(String config) {
    MessageBus bus = InMemory.start(config);
    var counter = new Counter(BATCH);
    bus.subscribe("bench.publish", String.class, (topic, message) -> counter.add());
    bus.handle("bench.request", String.class, (topic, message) -> message);
    bus.handle(
        "bench.counted",
        String.class,
        (topic, message) -> {
          counter.awaitBatch();
          return message;
        });
    return bus;
  }

  /** Publishes if no requests are to be in flight. */
  Workload workload(int inFlight) {
    if (inFlight > 0) {
      return Workload.calls(
          inFlight,
          requestsEach(inFlight),
          () -> bus.request("bench.request", MESSAGE, String.class));
    }
    Workload batch =
        Workload.calls(
            1,
            1,
            () -> {
              for (int i = 0; i < BATCH; i++) {
                bus.publish("bench.publish", MESSAGE);
              }
              bus.flush();
              bus.request(
                  "bench.counted",
                  "",
                  String.class,
                  BusOptions.defaults().timeout(Duration.ofMinutes(1)));
            });
    return () -> batch.step() * BATCH;
  }

  static int requestsEach(int inFlight) {
    return inFlight == 1 ? 100 : 25;
  }
}
