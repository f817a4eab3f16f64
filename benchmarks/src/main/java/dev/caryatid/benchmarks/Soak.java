package dev.caryatid.benchmarks;

import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import java.util.stream.LongStream;
import org.slf4j.LoggerFactory;

/**
 * Runs REST, in-memory, RabbitMQ, NATS and mesh traffic together between two processes in this JVM,
 * while subscriptions and members come and go. The mesh is between the two over TCP, and to a third
 * over QUIC. It fails if a message is missing or a resource grows.
 */
public final class Soak {
  private static final Map<String, Integer> BURSTS =
      Map.of("memory", 1000, "broker", 10, "peers", 100, "quic", 20, "nats", 100, "stream", 20);
  private static final int SAMPLES = 20;

  private final RabbitNode broker = RabbitNode.start();
  private final int port = Programs.freePort();
  private final String config =
      """
      message-router.route = [{pattern = 'broker.#', bus = 'broker'}, {pattern = 'peers.#', bus = 'external'}, {pattern = 'quic.#', bus = 'external'}, {pattern = 'nats.#', bus = 'nats'}, {pattern = 'stream.#', bus = 'stream'}, {pattern = '#', bus = 'internal'}]
      message-correlator.timeout = 30
      message-bus.internal.class = 'in-memory'
      message-bus.broker = {class = 'rabbit-mq', url = '%s'}
      message-bus.nats = {class = 'nats', url = '%2$s'}
      message-bus.stream = {class = 'nats', url = '%2$s', exchange = 'stream', durable = true, max-age = 60}
      module.console.port = 0
      """
              .formatted(broker.url(), OverWire.natsServer())
          + OverWire.mesh();
  private final MessageBus front =
      InMemory.start("module.rest-server.port = " + port + "\n" + config);
  private final MessageBus back = InMemory.start(config);
  private final MessageBus overQuic =
      InMemory.start(config.replace("[mesh]", "[mesh]\nlisten = '/ip4/127.0.0.1/udp/0/quic-v1'"));
  private final Map<String, AtomicLong> counts = new ConcurrentHashMap<>();
  private final List<Future<?>> drivers = new ArrayList<>();
  private final ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor();
  private volatile boolean over;

  private Soak() throws IOException {}

  /** Its argument is the minutes to run. */
  public static void main(String[] args) {
    int status = 1;
    try {
      status = new Soak().run(Duration.ofMinutes(Long.parseLong(args[0]))) ? 0 : 1;
    } catch (IOException | InterruptedException | ExecutionException | RuntimeException failure) {
      LoggerFactory.getLogger(Soak.class).error("the soak failed", failure);
    } finally {
      System.exit(status);
    }
  }

  private boolean run(Duration time) throws IOException, InterruptedException, ExecutionException {
    BURSTS.forEach(this::driveEvents);
    driveHttp();
    every(
        100,
        n -> {
          for (String bus : BURSTS.keySet()) {
            back.subscribe(bus + ".brief." + n, String.class, (topic, message) -> {}).close();
          }
        });
    every(10_000, n -> Caryatid.builder().configText(config).build().start().close());

    var resources = new Resources(broker);
    long start = System.nanoTime();
    for (int sample = 0; sample < SAMPLES && drivers.stream().noneMatch(Future::isDone); sample++) {
      // On a schedule, as a sample may take many seconds.
      Thread.sleep(
          time.multipliedBy(sample + 1L).dividedBy(SAMPLES).minusNanos(System.nanoTime() - start));
      resources.sample();
    }
    over = true;
    for (Future<?> driver : drivers) {
      driver.get();
    }
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () ->
                BURSTS.keySet().stream()
                    .allMatch(bus -> count(bus + " sent").get() == count(bus + " received").get()));
    boolean inOrder = count("out of order").get() == 0;
    System.out.println(new TreeMap<>(counts));
    return resources.stayedFlat() && inOrder;
  }

  private AtomicLong count(String what) {
    return counts.computeIfAbsent(what, unused -> new AtomicLong());
  }

  /** Every message is a numbered order, and has a topic of its own. */
  private void driveEvents(String bus, int burst) {
    AtomicLong sent = count(bus + " sent");
    AtomicLong received = count(bus + " received");
    (bus.equals("memory") ? front : bus.equals("quic") ? overQuic : back)
        .subscribe(
            bus + ".event.*",
            Order.class,
            (topic, order) -> {
              if (order.id() != received.getAndIncrement()) {
                count("out of order").incrementAndGet();
              }
            });
    every(
        10,
        round ->
            LongStream.range(0, burst)
                .map(i -> sent.getAndIncrement())
                .forEach(n -> front.publish(bus + ".event." + n, Order.numbered(n))));
  }

  /** Each request crosses three buses. */
  private void driveHttp() {
    RestRoutes.on(front)
        .handle(
            "GET /echo/{n}",
            request ->
                RestResponse.text(
                    200,
                    front.request(
                        "broker.ask." + request.pathParameter("n"),
                        request.pathParameter("n"),
                        String.class)));
    back.handle(
        "broker.ask.*",
        String.class,
        (topic, n) -> back.request("peers.ask." + n, n, String.class));
    front.handle("peers.ask.*", String.class, (topic, n) -> n);
    HttpClient client = HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();
    for (int i = 0; i < 4; i++) {
      every(
          10,
          round -> {
            String n = Long.toString(count("HTTP requests").incrementAndGet());
            String body =
                client
                    .sendAsync(
                        HttpRequest.newBuilder(
                                URI.create("http://127.0.0.1:" + port + "/echo/" + n))
                            .build(),
                        HttpResponse.BodyHandlers.ofString())
                    .join()
                    .body();
            if (!body.equals(n)) {
              throw new IllegalStateException("request " + n + " was answered with " + body);
            }
          });
    }
  }

  private void every(int millis, LongConsumer action) {
    drivers.add(
        threads.submit(
            () -> {
              for (long round = 0; !over; round++) {
                action.accept(round);
                Thread.sleep(millis);
              }
              return true;
            }));
  }
}
