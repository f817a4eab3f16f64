package dev.caryatid.benchmarks;

import dev.caryatid.fixtures.NatsNode;
import dev.caryatid.p2p.Node;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus;
import java.io.IOException;
import java.time.Duration;
import java.util.Random;

/** A sender whose subscriber and echoing handler are reached only through a remote bus. */
record OverWire(MessageBus bus, Object message, int batch) {
  static final int BODY_BYTES = 100;
  static final int BATCH = 10_000;

  /** CBOR puts two bytes before a text of this length. */
  static final String MESSAGE = "x".repeat(BODY_BYTES - 2);

  static String rabbitMq(String url) {
    return "[message-bus.external]\nclass = 'rabbit-mq'\nurl = '%s'\nexchange = '%s'"
        .formatted(url, "b" + ProcessHandle.current().pid());
  }

  /** Starts a server that ends with this JVM. */
  static String natsServer() throws IOException {
    NatsNode server = NatsNode.start("");
    Runtime.getRuntime().addShutdownHook(new Thread(server::close));
    return server.url();
  }

  static String nats(boolean durable) throws IOException {
    return "[message-bus.external]\nclass = 'nats'\nurl = '%s'\ndurable = %b"
        .formatted(natsServer(), durable);
  }

  static byte[] randomBytes(int size) {
    byte[] bytes = new byte[size];
    new Random(1).nextBytes(bytes);
    return bytes;
  }

  /** A batch fits the buffer of a NATS client, which would otherwise drop some. */
  static int batch(int size) {
    return size <= BODY_BYTES ? BATCH : 400;
  }

  static String mesh() {
    return "[mesh]\nbootstrap = '%s'\n[message-bus.external]\nclass = 'mesh'"
        .formatted(Node.builder().start().addresses().getFirst());
  }

  /** Sends random bytes of a size, or with 0 a text, which is what Rust could read as cheaply. */
  private static OverWire sender(String config, int size) {
    return new OverWire(
        InMemory.start(config), size == 0 ? MESSAGE : randomBytes(size), batch(size));
  }

  static OverWire inMemory() {
    return new OverWire(receiver("", 0), MESSAGE, BATCH);
  }

  /** Runs the receiver in this JVM too, as the bare client's is. */
  static OverWire together(String config, int size) {
    receiver(config, size);
    return sender(config, size);
  }

  /** Runs the receiver in a JVM of its own, which ends with this one. */
  static OverWire apart(String config, int size) throws IOException {
    Child receiver = Child.of("receiver", config, Integer.toString(size));
    Runtime.getRuntime().addShutdownHook(new Thread(receiver::close));
    return sender(config, size);
  }

  static MessageBus receiver(String config, int size) {
    MessageBus bus = InMemory.start(config);
    var counter = new Counter(batch(size));
    Class<?> type = size == 0 ? String.class : byte[].class;
    bus.subscribe("bench.publish", type, (topic, message) -> counter.add());
    bus.handle("bench.request", type, (topic, message) -> message);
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
          () -> bus.request("bench.request", message, message.getClass()));
    }
    Workload all =
        Workload.calls(
            1,
            1,
            () -> {
              for (int i = 0; i < batch; i++) {
                bus.publish("bench.publish", message);
              }
              bus.flush();
              bus.request(
                  "bench.counted",
                  "",
                  String.class,
                  BusOptions.defaults().timeout(Duration.ofMinutes(1)));
            });
    return () -> all.step() * batch;
  }

  static int requestsEach(int inFlight) {
    return inFlight == 1 ? 100 : 25;
  }
}
