package dev.caryatid.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.lmax.disruptor.BlockingWaitStrategy;
import com.lmax.disruptor.YieldingWaitStrategy;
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
    IntFunction<Workload> workloads = create(args);
    System.out.println("ready");
    var rounds = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line; (line = rounds.readLine()) != null; ) {
      String[] words = line.split(" ", 2);
      System.out.println(
          workloads
              .apply(Integer.parseInt(words[1]))
              .rate(Duration.ofMillis(Long.parseLong(words[0]))));
    }
  }

  /** Returns the workload for each number of requests in flight. */
  private static IntFunction<Workload> create(String[] args) throws Exception {
    IntFunction<Integer> number = at -> Integer.parseInt(args[at]);
    return switch (args[0]) {
      case "publish" ->
          always(InMemory.publish(InMemory.start(""), number.apply(1), number.apply(2)));
      case "crowded" -> always(InMemory.publish(InMemory.crowd(InMemory.start("")), 1, 1));
      case "fresh" ->
          always(InMemory.freshTopics(InMemory.crowd(InMemory.start("")), args[1], args[2]));
      case "watched" ->
          always(InMemory.publish(InMemory.start("[module.console]\nport = 0"), 1, 1));
      case "request" -> InMemory.request(InMemory.start(""));
      case "vertx-publish" -> always(InMemoryPeers.vertxPublish(number.apply(1), number.apply(2)));
      case "vertx-request" -> InMemoryPeers.vertxRequest(number.apply(1));
      case "disruptor" ->
          always(
              InMemoryPeers.disruptor(
                  args[1].equals("yielding")
                      ? new YieldingWaitStrategy()
                      : new BlockingWaitStrategy()));
      case "bare" -> new BareClient(args[1], false)::workload;
      case "bare-same-wire" -> new BareClient(args[1], true)::workload;
      case "rabbitmq" -> OverWire.together(OverWire.rabbitMq(args[1]), 0)::workload;
      case "rabbitmq-apart" -> OverWire.apart(OverWire.rabbitMq(args[1]), 0)::workload;
      case "mesh" -> OverWire.apart(OverWire.mesh(), number.apply(1))::workload;
      case "nats" ->
          OverWire.together(OverWire.nats(args[1].equals("durable")), OverWire.BODY_BYTES)
              ::workload;
      case "bare-nats" -> new BareNats(OverWire.BODY_BYTES, args[1], false)::workload;
      case "bare-nats-apart" -> new BareNats(number.apply(1), "core", true)::workload;
      case "nats-receiver" -> serving(BareNats.receiver(args[1], number.apply(2), false));
      case "codec" -> always(Codecs.of(args[1]));
      case "pipeline" -> always(Pipelines.ours(number.apply(1)));
      case "best-pipeline" -> always(Pipelines.bestPeer(number.apply(1)));
      case "keyed" -> always(InMemory.keyed(InMemory.start("")));
      case "sleepers" ->
          always(Workload.calls(InMemory.KEYED_CALLS, InMemory.KEYED_JOBS, () -> Thread.sleep(1)));
      case "idle" -> always(Figures.idling(args[1]));
      case "receiver" -> serving(OverWire.receiver(args[1], number.apply(2)));
      case "peer-request" -> PeerToPeer.request();
      case "dht-get" -> always(PeerToPeer.get());
      case "rest" ->
          serving(
              Caryatid.builder()
                  .configText(Hello.config(number.apply(1)))
                  .register(Hello.class)
                  .build()
                  .start());
      case "vertx-http" -> serving(BareHttp.serve(number.apply(1)));
      default -> throw new IllegalArgumentException("no workload is called " + args[0]);
    };
  }

  private static IntFunction<Workload> always(Workload workload) {
    return inFlight -> workload;
  }

  private static IntFunction<Workload> serving(Object server) {
    return inFlight -> {
      throw new IllegalStateException(server + " only serves");
    };
  }
}
