package dev.caryatid.rabbitmq;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.rabbitmq.client.Channel;
import com.rabbitmq.client.Connection;
import com.rabbitmq.client.ConnectionFactory;
import com.rabbitmq.client.GetResponse;
import dev.caryatid.fixtures.LogLines;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.process.Caryatid;
import dev.caryatid.process.ProcessException;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.assertj.core.util.Throwables;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import tools.jackson.dataformat.cbor.CBORMapper;

/**
 * One test's processes, exchange, log and bare client. Its processes log in with {@link #PASSWORD},
 * and the test fails if that shows in the log at any level.
 */
final class Rig implements BeforeEachCallback, AfterEachCallback {
  static final String PASSWORD = "hunter2";
  static final Duration PATIENCE = Duration.ofSeconds(60);
  static final BusOptions PATIENT = BusOptions.defaults().timeout(PATIENCE);
  static final BusOptions BRIEF = BusOptions.defaults().timeout(Duration.ofMillis(300));

  private static final Set<RabbitNode> WITH_USER = new HashSet<>();
  private static final CBORMapper CBOR = new CBORMapper();

  final String exchange = "test-" + UUID.randomUUID();
  final LogLines log = new LogLines();

  private final Supplier<RabbitNode> node;
  private final Deque<AutoCloseable> opened = new ArrayDeque<>();
  private Channel bare;

  Rig(Supplier<RabbitNode> node) {
    this.node = node;
  }

  @Override
  public void beforeEach(ExtensionContext context) {
    if (WITH_USER.add(node.get())) {
      node.get().ctl("add_user", "app", PASSWORD);
      node.get().ctl("set_permissions", "app", ".*", ".*", ".*");
    }
    log.start();
  }

  @Override
  public void afterEach(ExtensionContext context) throws Exception {
    while (!opened.isEmpty()) {
      opened.pop().close();
    }
    log.stop();
    assertThat(log.lines()).noneMatch(line -> line.contains(PASSWORD));
  }

  static void eventually(ThrowingRunnable assertion) {
    await().atMost(PATIENCE).pollDelay(Duration.ZERO).pollInSameThread().untilAsserted(assertion);
  }

  static String url(int port) {
    return "amqp://app:" + PASSWORD + "@127.0.0.1:" + port + "/%2f";
  }

  String url() {
    return url(node.get().port());
  }

  /** Returns a process's configuration. {@code url} is one or a list; the keys are the bus's. */
  String config(Object url, String... keys) {
    List<?> urls = url instanceof List<?> list ? list : List.of(url);
    return """
        shutdown-timeout = 2
        [message-bus.external]
        class = "rabbit-mq"
        url = [%s]
        exchange = "%s"
        %s
        """
        .formatted(
            urls.stream().map(one -> "'" + one + "'").collect(joining(", ")),
            exchange,
            String.join("\n", keys));
  }

  Caryatid build(String config) {
    return closeLater(Caryatid.builder().environment(Map.of()).configText(config).build());
  }

  Caryatid process(String... keys) {
    return build(config(url(), keys)).start();
  }

  /** Starts a process, and returns what its readiness and counts are read from. */
  Watched watched(Object url, String... keys) {
    var watch = new CompletableFuture<Watch>();
    Caryatid process =
        Caryatid.builder()
            .environment(Map.of())
            .configText(config(url, keys))
            .main((context, config) -> watch.complete(context.service(Watch.class)))
            .build();
    return new Watched(closeLater(process).start().bus(), watch.join());
  }

  record Watched(MessageBus bus, Watch watch) {
    boolean isReady() {
      return watch.obstacles().isEmpty();
    }
  }

  MessageBus bus(String... keys) {
    return process(keys).bus();
  }

  MessageBus busThrough(Relay relay, String... keys) {
    return build(config(url(relay.port()), keys)).start().bus();
  }

  Relay relay() throws IOException {
    return closeLater(new Relay(node.get().port()));
  }

  /** Returns the error of a start that must fail, and must not show the password. */
  String startFailure(String config) {
    ProcessException failure = assertThrows(ProcessException.class, build(config)::start);
    assertThat(Throwables.getStackTrace(failure)).doesNotContain(PASSWORD);
    return failure.getMessage();
  }

  /** Returns a latch that opens at the latest when the test ends. */
  CountDownLatch gate() {
    var gate = new CountDownLatch(1);
    closeLater(gate::countDown);
    return gate;
  }

  <T extends AutoCloseable> T closeLater(T resource) {
    opened.push(resource);
    return resource;
  }

  /** Returns a channel of RabbitMQ's own client, with confirms. */
  Channel bare() throws Exception {
    if (bare == null || !bare.isOpen()) {
      var factory = new ConnectionFactory();
      factory.setUri(node.get().url());
      factory.setAutomaticRecoveryEnabled(false);
      Connection connection = factory.newConnection();
      closeLater(() -> connection.abort(1000));
      bare = connection.createChannel();
      bare.confirmSelect();
    }
    return bare;
  }

  /** Publishes as another program would, and waits for the confirm. */
  void send(String topic, byte[] body) throws Exception {
    bare().basicPublish(exchange, topic, null, body);
    bare().waitForConfirmsOrDie(PATIENCE.toMillis());
  }

  void sendNumbers(String topic, int from, int to) throws Exception {
    for (int number : numbers(from, to)) {
      send(topic, cbor(number));
    }
  }

  /** Binds a queue of the bare client's, and returns its name. */
  String bareQueue(String pattern, Map<String, Object> arguments) throws Exception {
    String queue = bare().queueDeclare("", false, true, false, arguments).getQueue();
    bare().queueBind(queue, exchange, pattern);
    return queue;
  }

  /** Waits for a queue's next message. */
  GetResponse take(String queue) {
    return await()
        .atMost(PATIENCE)
        .pollDelay(Duration.ZERO)
        .until(() -> bare().basicGet(queue, true), Objects::nonNull);
  }

  /** Returns the names of the buses' queues of one kind, such as {@code sub}. */
  List<String> queues(String kind) {
    return list("list_queues", queuePrefix() + kind, "name");
  }

  /** Returns the ready and unacknowledged counts of each such queue, as in {@code "7 3"}. */
  List<String> depths(String kind) {
    return describe(kind, "messages_ready", "messages_unacknowledged");
  }

  List<String> describe(String kind, String first, String second) {
    return list("list_queues", queuePrefix() + kind, "name", first, second).stream()
        .map(row -> row.substring(row.indexOf('\t') + 1).replace('\t', ' '))
        .toList();
  }

  /** Returns the exchange's bindings, each as a row that holds its queue's name. */
  List<String> bindings() {
    return list("list_bindings", exchange, "source_name", "destination_name", "routing_key");
  }

  String queuePrefix() {
    return "caryatid:" + exchange + ":";
  }

  private List<String> list(String command, String prefix, String... columns) {
    String[] words = Stream.concat(Stream.of(command), Stream.of(columns)).toArray(String[]::new);
    return node.get().ctl(words).lines().filter(row -> row.startsWith(prefix)).toList();
  }

  /** Subscribes, and returns the list that the numbers are added to. */
  static List<Integer> collect(MessageBus bus, String pattern, BusOptions options) {
    List<Integer> numbers = new CopyOnWriteArrayList<>();
    bus.subscribe(pattern, Integer.class, options, (topic, number) -> numbers.add(number));
    return numbers;
  }

  static void publishNumbers(MessageBus bus, String topic, int from, int to) {
    numbers(from, to).forEach(number -> bus.publish(topic, number, PATIENT));
  }

  static List<Integer> numbers(int from, int to) {
    return IntStream.range(from, to).boxed().toList();
  }

  static byte[] cbor(Object value) {
    return CBOR.writeValueAsBytes(value);
  }

  static int number(GetResponse message) {
    return CBOR.readValue(message.getBody(), Integer.class);
  }
}
