package dev.caryatid.process;

import static java.util.Objects.requireNonNull;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.config.ProcessConfig.BusEntry;
import dev.caryatid.process.delivery.Backoff;
import dev.caryatid.process.delivery.ConcurrentSubscriber;
import dev.caryatid.process.delivery.Deliveries;
import dev.caryatid.process.delivery.Instruments;
import dev.caryatid.process.delivery.Mailbox;
import dev.caryatid.process.delivery.PulledInbox;
import dev.caryatid.process.delivery.Receiver;
import dev.caryatid.process.delivery.SubscriberLoop;
import dev.caryatid.process.delivery.WorkerPool;
import dev.caryatid.process.routing.Link;
import dev.caryatid.process.routing.RoutingBus;
import dev.caryatid.process.spi.Bus.Registration;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Replies;
import dev.caryatid.sdk.Subscription;
import dev.caryatid.sdk.TypeRef;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;

/** The bus as one module sees it. It puts the module's name to its calls and owns its receivers. */
final class ModuleBus implements MessageBus {
  private static final Duration FLUSH_TIMEOUT = Duration.ofSeconds(30);

  /**
   * How many messages a module's interrupted threads may still publish in a stop: enough to pass on
   * results and say goodbye, yet an end to a loop that never waits and so never sees its interrupt.
   */
  private static final int LAST_WORDS = 1024;

  /** Each open receiver, and the buses that it listens on. */
  final Map<Receiver, List<Link>> receivers = new ConcurrentHashMap<>();

  final InstrumentedSender sender;

  private final String module;
  private final Patience endless;
  private final Codec codec;
  private final StartGate gate;
  private final RoutingBus routing;
  private final Requests requests;
  private final Deliveries deliveries;
  private final Instruments instruments;
  private final AtomicInteger lastWords = new AtomicInteger();
  private final Set<Type> unreadable = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  ModuleBus(String module, BusStack stack) {
    this.module = module;
    this.endless = Patience.endless("module " + module);
    this.codec = stack.codec;
    this.gate = stack.gate;
    this.routing = stack.routing;
    this.deliveries = stack.deliveries;
    this.instruments = deliveries.instruments;
    this.sender = new InstrumentedSender(module, stack);
    this.requests = new Requests(module, stack, sender);
  }

  @Override
  public void publish(String topic, Object message) {
    if (deliveries.headers.isInUse()) {
      publish(topic, message, BusOptions.defaults());
    } else {
      publish(envelope(topic, message), endless);
    }
  }

  @Override
  public void publish(String topic, Object message, BusOptions options) {
    Headers headers = deliveries.headers.outgoing(options, options.key().orElse(null), false);
    publish(
        envelope(topic, message).withHeaders(headers),
        options.timeout().map(endless::upTo).orElse(endless));
  }

  private static Envelope envelope(String topic, Object message) {
    return new Envelope(topic, requireNonNull(message, "a message cannot be null"));
  }

  private void publish(Envelope envelope, Patience patience) {
    if (deliveries.isStopping()) {
      checkMayPublishInStop();
    }
    if (gate.isOpen() || !hold(envelope)) {
      send(envelope, patience);
    }
  }

  private void send(Envelope envelope, Patience patience) {
    if (instruments.areOn()) {
      sender.publish(envelope, patience);
    } else {
      routing.publish(envelope, patience);
    }
  }

  /** Tells the publisher now of whatever would make the message fail later. */
  private boolean hold(Envelope envelope) {
    if (routing.route(envelope.topic()).links().stream().anyMatch(Link::encodes)) {
      routing.encode(envelope.body(), RoutingBus.takesByteStrings(routing.route(envelope.topic())));
    }
    return gate.hold(() -> send(envelope, endless));
  }

  private void checkMayPublishInStop() {
    checkOpen();
    if (Thread.currentThread().isInterrupted() && lastWords.incrementAndGet() > LAST_WORDS) {
      throw new BusException("the process is stopping", new InterruptedException());
    }
  }

  @Override
  public <T> Subscription subscribe(
      String pattern, Class<T> type, BusOptions options, Subscriber<? super T> subscriber) {
    return openSubscriber(pattern, type, options, subscriber);
  }

  @Override
  public <T> Subscription subscribe(
      String pattern, TypeRef<T> type, BusOptions options, Subscriber<? super T> subscriber) {
    return openSubscriber(pattern, type.type(), options, subscriber);
  }

  @Override
  public <T> Inbox<T> inbox(String pattern, Class<T> type, BusOptions options) {
    return openInbox(pattern, type, options);
  }

  @Override
  public <T> Inbox<T> inbox(String pattern, TypeRef<T> type, BusOptions options) {
    return openInbox(pattern, type.type(), options);
  }

  @Override
  public <T> Subscription handle(
      String pattern, Class<T> type, BusOptions options, Handler<? super T> handler) {
    return openHandler(pattern, type, options, handler);
  }

  @Override
  public <T> Subscription handle(
      String pattern, TypeRef<T> type, BusOptions options, Handler<? super T> handler) {
    return openHandler(pattern, type.type(), options, handler);
  }

  private <T> Subscription openSubscriber(
      String pattern, Type type, BusOptions options, Subscriber<T> subscriber) {
    List<Link> links = prepare(pattern, type, true);
    int size = queueSize(options, links);
    requireNonNull(subscriber);
    return feed(
        options.concurrency().orElse(1) > 1
            ? new ConcurrentSubscriber<>(
                deliveries, module, pattern, size, options, type, subscriber)
            : new SubscriberLoop<>(deliveries, module, pattern, size, options, type, subscriber),
        links);
  }

  private <T> Inbox<T> openInbox(String pattern, Type type, BusOptions options) {
    List<Link> links = prepare(pattern, type, true);
    return feed(
        new PulledInbox<T>(deliveries, module, pattern, queueSize(options, links), options, type),
        links);
  }

  private <T> Subscription openHandler(
      String pattern, Type type, BusOptions options, Handler<T> handler) {
    List<Link> links = prepare(pattern, type, false);
    int inFlight =
        Math.min(
            largest(links, BusEntry::maxInFlight), options.concurrency().orElse(Integer.MAX_VALUE));
    var limits =
        new WorkerPool.Limits(
            Math.min(largest(links, BusEntry::workers), inFlight),
            inFlight,
            queueSize(options, links));
    var pool =
        new WorkerPool<T>(
            deliveries,
            module,
            pattern,
            limits,
            Backoff.of(options),
            type,
            requireNonNull(handler));
    return attach(pool, links, () -> routing.handle(pool, links));
  }

  /** Returns a receiver's buses, having built now what its first message from a wire will need. */
  private List<Link> prepare(String pattern, Type type, boolean watching) {
    requireNonNull(type);
    List<Link> links = routing.linksFor(pattern, watching);
    Optional<String> problem = codec.whyUnreadable(type);
    if (problem.isPresent() && unreadable.add(type)) {
      Lifecycle.log.warn(
          "module {} receives {} on {}, which cannot be read from a wire: {}",
          module,
          type.getTypeName(),
          pattern,
          problem.get());
    }
    if (links.stream().anyMatch(Link::encodes)) {
      codec.prepare(type);
    }
    return links;
  }

  private <M extends Mailbox> M feed(M mailbox, List<Link> links) {
    return attach(mailbox, links, () -> routing.subscribe(mailbox, links));
  }

  private <R extends Receiver> R attach(
      R receiver, List<Link> links, Supplier<Registration> register) {
    checkOpen();
    deliveries.activities().add(receiver);
    try {
      Registration registration = register.get();
      receivers.put(receiver, links);
      receiver.onClose(
          () -> {
            if (receivers.remove(receiver) != null) {
              registration.cancel();
            }
          });
      checkOpen();
    } catch (RuntimeException failure) {
      receiver.close();
      throw failure;
    }
    return receiver;
  }

  private static int queueSize(BusOptions options, List<Link> links) {
    return options.queueSize().orElse(largest(links, BusEntry::queueSize));
  }

  private static int largest(List<Link> links, ToIntFunction<BusEntry> setting) {
    int largest = 0;
    for (Link link : links) {
      largest = Math.max(largest, setting.applyAsInt(link.entry()));
    }
    return largest;
  }

  @Override
  public <R> R request(String topic, Object message, Class<R> replyType, BusOptions options) {
    return requests.request(topic, message, replyType, options);
  }

  @Override
  public <R> R request(String topic, Object message, TypeRef<R> replyType, BusOptions options) {
    return requests.request(topic, message, replyType.type(), options);
  }

  @Override
  public <R> CompletableFuture<R> requestAsync(
      String topic, Object message, Class<R> replyType, BusOptions options) {
    return requests.requestAsync(topic, message, replyType, options);
  }

  @Override
  public <R> CompletableFuture<R> requestAsync(
      String topic, Object message, TypeRef<R> replyType, BusOptions options) {
    return requests.requestAsync(topic, message, replyType.type(), options);
  }

  @Override
  public <R> Replies<R> gather(
      String topic, Object message, Class<R> replyType, BusOptions options) {
    return requests.gather(topic, message, replyType, options);
  }

  @Override
  public <R> Replies<R> gather(
      String topic, Object message, TypeRef<R> replyType, BusOptions options) {
    return requests.gather(topic, message, replyType.type(), options);
  }

  @Override
  public Map<String, String> headers() {
    return deliveries.headers.current();
  }

  @Override
  public void flush(BusOptions options) {
    checkOpen();
    routing.flush(options.timeout().orElse(FLUSH_TIMEOUT));
  }

  private void checkOpen() {
    if (closed) {
      throw new BusException("module " + module + " has stopped");
    }
  }

  /** Closes the module's subscriptions and handlers. It can still send. */
  void closeReceivers() {
    receivers.keySet().forEach(Receiver::close);
  }

  /** Refuses every later publish and subscription. */
  void close() {
    closed = true;
    closeReceivers();
  }
}
