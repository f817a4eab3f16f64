package dev.caryatid.mesh.bus;

import dev.caryatid.mesh.service.SharedNode;
import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Gathering;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Reporter;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.sdk.BusException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * A bus among the members of one exchange. The {@link Finder} connects them, and the {@link Roster}
 * tells each this process's patterns. Events go out through an {@link Audience} and requests
 * through the {@link Requester}; both come in through {@link Inbound}. Any thread may call it, and
 * each of those parts guards its own state.
 */
final class MeshBus implements Bus, Reporter {
  /**
   * Outlasts a member that is silent or busy for a while, yet ends the wait for one that is stuck.
   */
  private static final Duration DECLARE_TIMEOUT = Duration.ofSeconds(30);

  /** A stop asks for the backlog again and again, so one answer need not be waited for long. */
  private static final Duration POLL_TIMEOUT = Duration.ofMillis(200);

  /** A close has three steps, which together stay under 2 s. */
  private static final Duration CLOSE_STEP = Duration.ofMillis(600);

  private final Exchange exchange;
  private final SharedNode mesh;
  private final Finder finder;
  private final Roster roster;
  private final Requester requester;
  private final AtomicLong ids = new AtomicLong();

  private MeshBus(Exchange exchange, SharedNode mesh) {
    this.exchange = exchange;
    this.mesh = mesh;
    finder = new Finder(exchange, mesh);
    roster = finder.roster;
    requester = new Requester(exchange);
  }

  static MeshBus open(BusContext context, Settings settings, SharedNode mesh)
      throws InterruptedException {
    var bus = new MeshBus(new Exchange(context, settings), mesh);
    try {
      bus.finder.join();
    } catch (InterruptedException e) {
      bus.finder.close(CLOSE_STEP);
      throw e;
    }
    return bus;
  }

  @Override
  public void publish(Envelope envelope, Patience patience) {
    if (roster.isClosed()) {
      throw new BusException("bus " + exchange.context.id() + " is closed");
    }
    exchange.subscriptions.of(envelope.topic()).put(envelope, patience);
  }

  @Override
  public void request(OutgoingRequest request) {
    requester.request(request);
  }

  @Override
  public void gather(Gathering gathering) {
    new Gatherer(exchange, gathering).begin();
  }

  @Override
  public boolean takesByteStrings() {
    return !roster.hasOldMember();
  }

  @Override
  public boolean carriesHeaders() {
    return true;
  }

  @Override
  public boolean knowsHandlerOf(String topic) {
    return !exchange.handlers.presentByPattern(topic).isEmpty();
  }

  @Override
  public Registration subscribe(Sink sink) {
    var subscription = new LocalSubscription(ids.incrementAndGet(), exchange, sink);
    exchange.own.put(subscription.id, subscription);
    exchange.subscriptions.add(subscription);
    return declare(
        subscription.id, subscription::declare, () -> exchange.subscriptions.remove(subscription));
  }

  @Override
  public Registration handle(String pattern) {
    long id = ids.incrementAndGet();
    var replica = new Handlers.Replica(pattern, null);
    exchange.handlers.add(replica);
    return declare(
        id,
        frames -> frames.number(Frames.HANDLE).number(id).text(pattern),
        () -> exchange.handlers.remove(replica));
  }

  private Registration declare(long id, Consumer<Frames> frame, Runnable removeHere) {
    Registration registration =
        () -> {
          removeHere.run();
          // A group's messages that are still on their way must be passed on, so the id stays
          // known.
          var unused = roster.withdraw(id).thenRun(() -> exchange.own.remove(id));
        };
    try {
      roster.declare(id, frame);
      roster.syncOrFail(DECLARE_TIMEOUT);
    } catch (BusException failure) {
      registration.cancel();
      throw failure;
    }
    return registration;
  }

  @Override
  public void flush(Duration timeout) {
    roster.flush(timeout);
    exchange.unreachable.check();
    if (!roster.hasHadMember() && !mesh.status().up()) {
      throw new BusException(
          "bus "
              + exchange.context.id()
              + " has reached no bootstrap peer, so no other process has had its messages");
    }
  }

  @Override
  public long backlog() {
    return (roster.sync(POLL_TIMEOUT) ? 0 : 1) + exchange.held.get();
  }

  @Override
  public void stopReceiving() {
    roster.withdrawAll();
  }

  @Override
  public Status status() {
    List<String> present =
        roster.entries().stream()
            .map(Roster.Entry::member)
            .filter(member -> member.state() == Member.State.PRESENT)
            .map(member -> member.peer.toString())
            .sorted()
            .toList();
    return new Status(!present.isEmpty() || mesh.status().up(), exchange.lost(), present);
  }

  @Override
  public Map<String, String> peerNames() {
    return roster.entries().stream()
        .map(Roster.Entry::member)
        .filter(member -> !member.name.isEmpty())
        .collect(
            Collectors.toMap(member -> member.peer.toString(), member -> member.name, (a, b) -> b));
  }

  @Override
  public Map<String, String> unreachable() {
    Map<String, String> causes = exchange.unreachable.shown();
    roster.entries().stream()
        .map(Roster.Entry::member)
        .filter(member -> member.state() == Member.State.AWAY)
        .forEach(member -> causes.putIfAbsent(member.peer.toString(), "it has fallen silent"));
    return causes;
  }

  /** What a member never acknowledged is logged; its death is no fault of this process's stop. */
  @Override
  public void close() {
    roster.sync(CLOSE_STEP);
    finder.close(CLOSE_STEP);
  }
}
