package dev.caryatid.benchmarks;

import dev.caryatid.fixtures.RabbitNode;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What is compared with what. A name that has several rows is judged by its worst. */
final class Rows implements AutoCloseable {
  /** A target of 0 is none. With none in flight, the work is not requests. */
  record Row(String name, int inFlight, double target) {}

  /** Rows that share their two sides. On two busy cores, network code takes long to compile. */
  record Match(double warmUpSeconds, Callable<Side> ours, Callable<Side> peer, List<Row> rows) {}

  private @Nullable RabbitNode broker;

  List<Match> all() {
    Callable<Side> oneToOne = java("publish", "1", "1");
    return List.of(
        pipeline("pipeline", 3, 0),
        pipeline("pipeline-1us", 1, 500),
        pipeline("pipeline-100us", 1, 50_000),
        inMemory("keyed", 0.9, java("keyed"), java("sleepers")),
        inMemory("codec", 1, java("codec", "ours"), java("codec", "jackson")),
        inMemory("codec-protobuf", 0, java("codec", "ours"), java("codec", "protobuf")),
        new Match(
            20,
            java("mesh", "100"),
            java("bare-nats-apart", "100"),
            List.of(
                new Row("mesh-nats", 0, 1.5),
                new Row("mesh-nats-request", 1, 3),
                new Row("mesh-nats-request", 64, 1.5))),
        new Match(
            20,
            java("mesh", "65536"),
            java("bare-nats-apart", "65536"),
            List.of(new Row("mesh-nats-64k", 0, 1.5))),
        new Match(20, java("mesh", "100"), zenoh(100), List.of(new Row("mesh-zenoh", 0, 0.7))),
        new Match(
            20, java("mesh", "65536"), zenoh(65_536), List.of(new Row("mesh-zenoh-64k", 0, 0.7))),
        new Match(
            20,
            java("nats", "core"),
            java("bare-nats", "core"),
            List.of(
                new Row("nats", 0, 0.85),
                new Row("nats-request", 1, 0.85),
                new Row("nats-request", 64, 0.85))),
        new Match(
            12,
            java("nats", "durable"),
            java("bare-nats", "durable"),
            List.of(new Row("nats-durable", 0, 0.85))),
        new Match(
            12,
            java("nats", "durable"),
            java("bare-nats", "ids"),
            List.of(new Row("nats-durable-ids", 0, 0))),
        new Match(
            24,
            () -> new Wrk("rest", true),
            () -> new Wrk("vertx-http", true),
            List.of(new Row("rest-json", 0, 0.85))),
        inMemory("publish-vertx", 8, oneToOne, java("vertx-publish", "1", "1")),
        inMemory("publish-caryatid", 8, oneToOne, rust("bench-caryatid")),
        inMemory("publish-disruptor", 1, oneToOne, java("disruptor", "blocking")),
        inMemory("publish-disruptor-yielding", 1, oneToOne, java("disruptor", "yielding")),
        inMemory("fan-out", 5, java("publish", "1", "8"), java("vertx-publish", "1", "8")),
        inMemory("fan-in", 5, java("publish", "4", "1"), java("vertx-publish", "4", "1")),
        inMemory("idle-patterns", 0.9, java("crowded"), oneToOne),
        inMemory("fresh-topics", 0.25, java("fresh", "bench.publish.", ""), java("crowded")),
        inMemory("fresh-middle-word", 0.25, java("fresh", "bench.", ".one"), java("crowded")),
        inMemory("fresh-first-word", 0.25, java("fresh", "", ".publish.one"), java("crowded")),
        inMemory("console", 0.85, java("watched"), oneToOne),
        new Match(
            10,
            java("request"),
            java("vertx-request", "1"),
            List.of(new Row("request-64", 64, 2), new Row("request-1", 1, 1))),
        new Match(
            10,
            java("request"),
            java("vertx-request", "2"),
            List.of(new Row("request-64-two-loops", 64, 2), new Row("request-1-two-loops", 1, 1))),
        new Match(
            24,
            () -> new Wrk("rest", false),
            () -> new Wrk("vertx-http", false),
            List.of(new Row("rest", 0, 0.7))),
        new Match(
            30,
            onBroker("rabbitmq"),
            onBroker("bare"),
            List.of(
                new Row("rabbitmq", 0, 0.9),
                new Row("rabbitmq-request", 64, 0.8),
                new Row("rabbitmq-request", 1, 0.8))),
        new Match(
            20,
            onBroker("rabbitmq"),
            onBroker("bare-same-wire"),
            List.of(new Row("same-wire-request", 64, 0), new Row("same-wire-request", 1, 0))),
        new Match(
            30,
            java("mesh", "0"),
            onBroker("rabbitmq-apart"),
            List.of(
                new Row("mesh-bus", 0, 5),
                new Row("mesh-bus-request", 64, 0),
                new Row("mesh-bus-request", 1, 2))),
        new Match(
            30,
            java("peer-request"),
            rust("bench-libp2p", "request"),
            List.of(new Row("peer-request", 64, 1), new Row("peer-request", 1, 1))),
        new Match(
            20, java("dht-get"), rust("bench-libp2p", "get"), List.of(new Row("dht-get", 0, 1))),
        new Match(
            0, Launches::ours, () -> Launches.vertx(false), List.of(new Row("start-up", 0, 1))),
        new Match(
            0,
            Launches::ours,
            () -> Launches.vertx(true),
            List.of(new Row("start-up-both-cached", 0, 0.7))));
  }

  /** The peer's side tries each of the peers first, so the match is started only once. */
  private static Match pipeline(String name, double target, int rounds) {
    String work = Integer.toString(rounds);
    return new Match(
        6, java("pipeline", work), java("best-pipeline", work), List.of(new Row(name, 0, target)));
  }

  private static Callable<Side> zenoh(int size) {
    return rust("bench-zenoh", Integer.toString(size), Integer.toString(OverWire.batch(size)));
  }

  private static Match inMemory(
      String name, double target, Callable<Side> ours, Callable<Side> peer) {
    return new Match(3, ours, peer, List.of(new Row(name, 0, target)));
  }

  String brokerUrl() {
    if (broker == null) {
      broker = RabbitNode.start();
    }
    return broker.url();
  }

  private static Callable<Side> java(String... workload) {
    return () -> Child.of(workload);
  }

  private Callable<Side> onBroker(String workload) {
    return () -> Child.of(workload, brokerUrl());
  }

  private static Callable<Side> rust(String crate, String... arguments) {
    return () -> {
      String program =
          Jvm.output("../interop/peers.sh", "release", "../benchmarks/" + crate).strip();
      return new Child(Stream.concat(Stream.of(program), Stream.of(arguments)).toList(), true);
    };
  }

  @Override
  public void close() {
    if (broker != null) {
      broker.close();
    }
  }
}
