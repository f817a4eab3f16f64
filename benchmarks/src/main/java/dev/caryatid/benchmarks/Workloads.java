package dev.caryatid.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.process.Caryatid;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.time.Duration;
import java.util.function.IntFunction;
import org.slf4j.LoggerFactory;

/** The program that a {@link Child} runs. Its arguments name a workload. */
public final class Workloads {
  private Workloads() {}

  /** Serves rounds until its input ends. */
  public static void main(String[] args) {
    int status = 1;
    try {
      serve(args);
      status = 0;
    } catch (Exception failure) {
      LoggerFactory.getLogger(Workloads.class).error("{} failed", args[0], failure);
    } finally {
      System.exit(status);
    }
  }

  private static void serve(String[] args) throws Exception {
    Workload workload = create(args);
    System.out.println("ready");
    var rounds = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String millis; (millis = rounds.readLine()) != null; ) {
      System.out.println(workload.rate(Duration.ofMillis(Long.parseLong(millis))));
    }
  }

  private static Workload create(String[] args) throws Exception {
    IntFunction<Integer> number = at -> Integer.parseInt(args[at]);
    return switch (args[0]) {
      case "publish" -> InMemory.publish(InMemory.start(""), number.apply(1), number.apply(2));
      case "crowded" -> InMemory.publish(InMemory.crowd(InMemory.start("")), 1, 1);
      case "fresh" -> InMemory.freshTopics(InMemory.crowd(InMemory.start("")));
      case "watched" -> InMemory.publish(InMemory.start("[module.console]\nport = 0"), 1, 1);
      case "request" -> InMemory.request(InMemory.start(""), number.apply(1));
      case "vertx-publish" -> InMemoryPeers.vertxPublish(number.apply(1), number.apply(2));
      case "vertx-request" -> InMemoryPeers.vertxRequest(number.apply(1));
      case "disruptor" -> InMemoryPeers.disruptor();
      case "bare" -> new BareClient(args[2]).workload(number.apply(1));
      case "rabbitmq" -> OverWire.together(OverWire.rabbitMq(args[2])).workload(number.apply(1));
      case "rabbitmq-apart" -> OverWire.apart(OverWire.rabbitMq(args[2])).workload(number.apply(1));
      case "mesh" -> OverWire.apart(OverWire.mesh()).workload(number.apply(1));
      case "receiver" -> waiting(OverWire.receiver(args[1]));
      case "peer-request" -> PeerToPeer.request(number.apply(1));
      case "dht-get" -> PeerToPeer.get();
      case "rest" ->
          waiting(
              Caryatid.builder()
                  .configText(Hello.config(number.apply(1)))
                  .register(Hello.class)
                  .build()
                  .start());
      case "vertx-http" -> waiting(BareHttp.serve(number.apply(1)));
      default -> throw new IllegalArgumentException("no workload is called " + args[0]);
    };
  }

  private static Workload waiting(Object server) {
    return () -> {
      throw new IllegalStateException(server + " only serves");
    };
  }
}
