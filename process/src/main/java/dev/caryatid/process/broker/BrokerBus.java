package dev.caryatid.process.broker;

import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.DeadLetterQueue;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Gathering;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Reporter;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.NoHandlerException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A whole bus over a {@link Broker}. A provider returns one from {@code open}:
 *
 * {@snippet :
 * public Bus open(BusContext context) {
 *   return BrokerBus.over(new PigeonBroker(context), context);
 * }
 * }
 */
public final class BrokerBus implements Bus, Reporter {
  static final Logger log = LoggerFactory.getLogger("caryatid.bus");

  private final Broker broker;
  private final BusContext context;
  private final Calls calls;
  private final Directory directory;
  private final Set<Interested> interested = ConcurrentHashMap.newKeySet();

  private BrokerBus(Broker broker, BusContext context) {
    this.broker = broker;
    this.context = context;
    calls = new Calls(broker, context);
    directory = new Directory(broker, context);
  }

  /** Returns the bus, which closes the broker when it is closed, or now if it cannot start. */
  public static Bus over(Broker broker, BusContext context) {
    var bus = new BrokerBus(broker, context);
    try {
      bus.calls.listen();
      broker.onOutage(bus.calls::failAll);
      return bus;
    } catch (RuntimeException failure) {
      broker.close();
      throw failure;
    }
  }

  @Override
  public void publish(Envelope envelope, Patience patience) {
    broker.send(
        new Parcel(
            Parcel.Channel.EVENTS,
            envelope.topic(),
            null,
            Parcels.headers(envelope.headers(), envelope.copyId(), envelope.trace()),
            context.encode(envelope.body())),
        patience);
  }

  @Override
  public Registration subscribe(Sink sink) {
    return new Interested(new Feed(broker, context, sink).listen(), null);
  }

  @Override
  public Registration handle(String pattern) {
    Predicate<String> matcher = BrokerTopics.matcher(pattern);
    directory.change(pattern, 1);
    try {
      Broker.Listener listener =
          broker.listen(
              List.of(new Broker.Interest(Parcel.Channel.REQUESTS, pattern)),
              Parcels.sharedQueue(pattern),
              (request, receipt) -> {
                if (Parcels.isTopic(request.topic()) && matcher.test(request.topic())) {
                  run(pattern, request);
                }
              });
      return new Interested(List.of(listener), pattern);
    } catch (RuntimeException failure) {
      directory.change(pattern, -1);
      throw failure;
    }
  }

  /** Each matching pattern's queue gets a copy, and only the most specific one's is run. */
  private void run(String pattern, Parcel request) {
    Responder handler = context.handlerFor(request.topic());
    var call = new IncomingCall(broker, context, request, Map.of());
    if (handler == null) {
      call.fail(new NoHandlerException("no handler for " + Topics.quote(request.topic())));
    } else if (handler.pattern().equals(pattern)) {
      handler.accept(call);
    }
  }

  @Override
  public void request(OutgoingRequest request) {
    calls.send(request, null);
  }

  @Override
  public void gather(Gathering gathering) {
    calls.send(gathering, new GatherTally(gathering));
  }

  @Override
  public boolean takesByteStrings() {
    return broker.takesByteStrings();
  }

  @Override
  public boolean carriesHeaders() {
    return true;
  }

  @Override
  public boolean replays() {
    return broker.replays();
  }

  @Override
  public Optional<DeadLetterQueue> deadLetters() {
    return broker.deadLetters();
  }

  @Override
  public void flush(Duration timeout) {
    broker.flush(timeout);
  }

  @Override
  public long backlog() {
    return broker.backlog()
        + interested.stream()
            .flatMap(each -> each.listeners.stream())
            .mapToLong(Broker.Listener::backlog)
            .sum();
  }

  @Override
  public void stopReceiving() {
    interested.forEach(Interested::stop);
  }

  @Override
  public Status status() {
    return broker.status();
  }

  @Override
  public void close() {
    directory.close();
    broker.close();
  }

  /** A subscription, or with a pattern a handler. */
  private final class Interested implements Registration {
    final List<Broker.Listener> listeners;
    private final @Nullable String handled;
    private final AtomicBoolean stopped = new AtomicBoolean();

    Interested(List<Broker.Listener> listeners, @Nullable String handled) {
      this.listeners = listeners;
      this.handled = handled;
      interested.add(this);
    }

    void stop() {
      if (!stopped.getAndSet(true)) {
        if (handled != null) {
          directory.change(handled, -1);
        }
        listeners.forEach(Broker.Listener::stop);
      }
    }

    @Override
    public void cancel() {
      stop();
      listeners.forEach(Broker.Listener::close);
      interested.remove(this);
    }
  }
}
