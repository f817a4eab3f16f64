package dev.caryatid.benchmarks;

import dev.caryatid.fixtures.RabbitNode;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What is compared with what. A name that has several rows is judged by its worst. */
final class Rows implements AutoCloseable {
  /** A target of 0 is none. */
  record Row(
      String name,
      String detail,
      double target,
      double warmUpSeconds,
      Callable<Side> ours,
      Callable<Side> peer) {}

  private @Nullable RabbitNode broker;

  List<Row> all() {
    List<Row> rows =
        new ArrayList<>(
            List.of(
                new Row(
                    "publish-vertx",
                    "",
                    8,
                    2,
                    java("publish", "1", "1"),
                    java("vertx-publish", "1", "1")),
                new Row(
                    "publish-caryatid",
                    "",
                    8,
                    2,
                    java("publish", "1", "1"),
                    rust("bench-caryatid")),
                new Row(
                    "publish-disruptor", "", 1, 2, java("publish", "1", "1"), java("disruptor")),
                new Row(
                    "fan-out",
                    "",
                    5,
                    2,
                    java("publish", "1", "8"),
                    java("vertx-publish", "1", "8")),
                new Row(
                    "fan-in", "", 5, 2, java("publish", "4", "1"), java("vertx-publish", "4", "1")),
                new Row("idle-patterns", "", 0.9, 2, java("crowded"), java("publish", "1", "1")),
                new Row("fresh-topics", "", 0.25, 2, java("fresh"), java("crowded")),
                new Row("console", "", 0.85, 2, java("watched"), java("publish", "1", "1")),
                new Row("request-1", "", 5, 3, java("request", "1"), java("vertx-request", "1")),
                new Row("request-64", "", 2, 3, java("request", "64"), java("vertx-request", "64")),
                new Row("rest", "", 0.7, 8, () -> new Wrk("rest"), () -> new Wrk("vertx-http")),
                new Row("rabbitmq", "", 0.9, 5, onBroker("rabbitmq", "0"), onBroker("bare", "0"))));
    for (String inFlight : List.of("1", "64")) {
      rows.add(
          new Row(
              "rabbitmq-request",
              inFlight + " in flight",
              0.8,
              8,
              onBroker("rabbitmq", inFlight),
              onBroker("bare", inFlight)));
    }
    rows.add(new Row("mesh-bus", "", 5, 6, java("mesh", "0"), onBroker("rabbitmq-apart", "0")));
    rows.add(
        new Row("mesh-bus-request", "", 2, 8, java("mesh", "1"), onBroker("rabbitmq-apart", "1")));
    for (String inFlight : List.of("1", "64")) {
      rows.add(
          new Row(
              "peer-request",
              inFlight + " in flight",
              1,
              8,
              java("peer-request", inFlight),
              rust("bench-libp2p", "request", inFlight)));
    }
    rows.add(new Row("dht-get", "", 1, 8, java("dht-get"), rust("bench-libp2p", "get")));
    rows.add(new Row("start-up", "", 1, 0, Launches::ours, () -> Launches.vertx(false)));
    rows.add(new Row("start-up-both-cached", "", 0, 0, Launches::ours, () -> Launches.vertx(true)));
    return rows;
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

  private Callable<Side> onBroker(String workload, String inFlight) {
    return () -> Child.of(workload, inFlight, brokerUrl());
  }

  private static Callable<Side> rust(String crate, String... arguments) {
    return () -> {
      String program =
          Jvm.output("../interop/peers.sh", "release", "../benchmarks/" + crate).strip();
      return new Child(Stream.concat(Stream.of(program), Stream.of(arguments)).toList());
    };
  }

  @Override
  public void close() {
    if (broker != null) {
      broker.close();
    }
  }
}
