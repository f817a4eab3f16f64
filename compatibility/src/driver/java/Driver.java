import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.p2p.Dht;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.Requests;
import dev.caryatid.p2p.TopicFilter;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.Subscription;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/**
 * A module that does what a test tells it. The tests compile it against the release, and run those
 * classes on both versions, so it can use only the release's API.
 *
 * <p>A line of standard input is {@code [id, method, argument...]}, and calls the public method of
 * that name: to add a command, add a method. The answer is the line {@code answer <id> <json>},
 * with either {@code result}, or {@code exception} and {@code message}.
 */
@ModuleInfo(name = "driver")
public final class Driver implements CaryatidModule {
  /** What a receiver does once it has noted a message. A handler that returns echoes it. */
  public enum Reaction {
    RETURN,
    THROW,
    RETURN_NULL,
    /** Waits for {@link Driver#release}. */
    HOLD
  }

  private record Receiver(Reaction reaction, List<JsonNode> messages, CountDownLatch released) {
    JsonNode take(JsonNode message) throws InterruptedException {
      messages.add(message);
      switch (reaction) {
        case RETURN -> {}
        case THROW -> throw new IllegalStateException("out of crème");
        case RETURN_NULL -> {
          return null;
        }
        case HOLD -> released.await();
      }
      return message;
    }
  }

  private static final JsonMapper JSON = JsonMapper.shared();

  private final Map<String, Receiver> receivers = new ConcurrentHashMap<>();
  private final Map<String, Subscription> subscriptions = new ConcurrentHashMap<>();
  private Context context;
  private MessageBus bus;
  private Mesh mesh;

  @Override
  public void init(Context context, Config config) {
    this.context = context;
    bus = context.bus();
    if (config.getBoolean("mesh", false)) {
      mesh = context.service(Mesh.class);
    }
    var input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    // A platform thread, as nothing can interrupt a read of standard input.
    Thread.ofPlatform().daemon().start(() -> input.lines().forEach(this::obey));
  }

  private void obey(String line) {
    JsonNode call = JSON.readTree(line);
    var answer = JSON.createObjectNode();
    try {
      answer.set("result", JSON.valueToTree(invoke(call)));
    } catch (ReflectiveOperationException | RuntimeException e) {
      Throwable cause = e;
      while (cause instanceof InvocationTargetException || cause instanceof CompletionException) {
        cause = cause.getCause();
      }
      answer.put("exception", cause.getClass().getName()).put("message", cause.getMessage());
    }
    System.out.println("answer " + call.get(0) + " " + answer);
  }

  private Object invoke(JsonNode call) throws ReflectiveOperationException {
    String name = call.get(1).asString();
    Method method =
        Stream.of(Driver.class.getMethods())
            .filter(candidate -> candidate.getName().equals(name))
            .findFirst()
            .orElseThrow(() -> new NoSuchMethodException(name));
    Object[] arguments = new Object[call.size() - 2];
    for (int i = 0; i < arguments.length; i++) {
      arguments[i] = JSON.treeToValue(call.get(i + 2), method.getParameterTypes()[i]);
    }
    return method.invoke(this, arguments);
  }

  public void subscribe(String pattern, Reaction reaction) {
    open(pattern, BusOptions.defaults(), reaction);
  }

  public void joinGroup(String pattern, String group, Reaction reaction) {
    open(pattern, BusOptions.defaults().group(group), reaction);
  }

  private void open(String pattern, BusOptions options, Reaction reaction) {
    Receiver receiver = receiver(pattern, reaction);
    subscriptions.put(
        pattern, bus.subscribe(pattern, JsonNode.class, options, (t, m) -> receiver.take(m)));
  }

  public void handle(String pattern, Reaction reaction) {
    Receiver receiver = receiver(pattern, reaction);
    subscriptions.put(pattern, bus.handle(pattern, JsonNode.class, (t, m) -> receiver.take(m)));
  }

  private Receiver receiver(String pattern, Reaction reaction) {
    var receiver = new Receiver(reaction, new CopyOnWriteArrayList<>(), new CountDownLatch(1));
    receivers.put(pattern, receiver);
    return receiver;
  }

  public List<JsonNode> received(String pattern) {
    return receivers.get(pattern).messages();
  }

  public void release(String pattern) {
    receivers.get(pattern).released().countDown();
  }

  public void unsubscribe(String pattern) {
    subscriptions.remove(pattern).close();
  }

  public void publish(String topic, JsonNode[] messages) {
    Stream.of(messages).forEach(message -> bus.publish(topic, message));
    bus.flush();
  }

  /** Returns at once, so that the publisher may be left waiting. */
  public void publishInBackground(String topic, JsonNode[] messages) {
    context.run(() -> publish(topic, messages));
  }

  public JsonNode request(String topic, JsonNode message) {
    return bus.request(topic, message, JsonNode.class);
  }

  public JsonNode requestWithin(String topic, JsonNode message, long millis) {
    return bus.request(
        topic, message, JsonNode.class, BusOptions.defaults().timeout(Duration.ofMillis(millis)));
  }

  /** Makes the requests at once, and ends as the first of them to end does. */
  public Object requestAll(String topic, JsonNode[] messages) {
    return CompletableFuture.anyOf(
            Stream.of(messages)
                .map(message -> bus.requestAsync(topic, message, JsonNode.class))
                .toArray(CompletableFuture<?>[]::new))
        .join();
  }

  public String id() {
    return mesh.id().toString();
  }

  public String address() {
    return mesh.addresses().getFirst().toString();
  }

  public List<String> peers() {
    return mesh.peers().stream().map(PeerId::toString).toList();
  }

  public void greetPeers(String topic) {
    peerRequests().handle(TopicFilter.topic(topic), (sender, t, name) -> "Hello, " + name);
  }

  public String askPeer(String peer, String topic, String text) {
    return peerRequests().send(PeerId.parse(peer), topic, text);
  }

  private Requests<String, String> peerRequests() {
    return mesh.requests().cbor(String.class, String.class);
  }

  public void putRecords(Map<String, String> records) {
    records.forEach((key, value) -> dht().putRecord("t", key, value));
  }

  /** Leaves out the keys that have no record. */
  public Map<String, String> getRecords(String[] keys) {
    Map<String, String> found = new ConcurrentHashMap<>();
    for (String key : keys) {
      dht().getRecord("t", key).ifPresent(value -> found.put(key, value));
    }
    return found;
  }

  public void removeRecord(String key) {
    dht().removeRecord("t", key);
  }

  public void provide(String key) {
    dht().provide("t", key);
  }

  public List<String> providers(String key) {
    return StreamSupport.stream(dht().getProviders("t", key).spliterator(), false)
        .map(PeerId::toString)
        .toList();
  }

  private Dht<String> dht() {
    return mesh.dht().json(String.class);
  }
}
