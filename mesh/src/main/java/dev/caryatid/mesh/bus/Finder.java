package dev.caryatid.mesh.bus;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.mesh.service.SharedNode;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerInfo;
import dev.caryatid.p2p.node.Hosts;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * Finds the exchange's members and calls them. Each member provides the exchange's name before it
 * looks for the others, so of two that start together at least one sees the other.
 *
 * <p>One virtual thread searches, and each peer that is being called has one. The lock guards the
 * changes to the callers, so a caller either sees a new wish or is gone before that makes another.
 * The event loop takes the lock too, so nothing waits under it.
 */
final class Finder implements Roster.Dialer, Host.Listener {
  private static final String TOPIC = "caryatid.bus";

  /** How long a start waits for the search and for the members that it found. */
  private static final Duration JOIN_TIMEOUT = Duration.ofSeconds(10);

  /** How long providers that may be dead are waited for, once a member has named the living. */
  private static final Duration STRAGGLERS = Duration.ofSeconds(1);

  /** For a peer that is only said to be a member: time for one handshake. */
  private static final Duration CALL_ONCE = Duration.ofSeconds(5);

  /** For a member that was lost: time for its machine to restart. */
  private static final Duration KEEP_CALLING = Duration.ofMinutes(10);

  /** Time for a dial, and for the peer to fail at dialling back and say so. */
  private static final Duration REACH_TIMEOUT = Duration.ofSeconds(5);

  /** Bounds how long a member that is back waits for its call. */
  private static final long MAX_CALL_PAUSE_MILLIS = 5000;

  /** Bounds how long the halves of a healed partition stay apart. */
  private static final long MAX_SEARCH_PAUSE_SECONDS = 30;

  /** The calling of one peer. Its fields are changed under the finder's lock. */
  private static final class Caller {
    final Semaphore wake = new Semaphore(0);
    long until;
    boolean insistent;
    volatile boolean hasFailed;
    volatile boolean vouchedFor;
  }

  final Roster roster;
  private final Exchange exchange;
  private final Mesh mesh;
  private final Host host;
  private final Admission admission;
  private final Handshakes handshakes;
  private final Map<PeerId, Caller> callers = new ConcurrentHashMap<>();
  private final BargingLock lock = new BargingLock();
  private final Semaphore news = new Semaphore(0);
  private final CountDownLatch searched = new CountDownLatch(1);
  private final Thread searcher =
      Thread.ofVirtual().name("caryatid mesh search").unstarted(this::searchAgainAndAgain);

  Finder(Exchange exchange, SharedNode mesh) {
    this.exchange = exchange;
    this.mesh = mesh;
    host = Hosts.of(mesh.node());
    admission = new Admission(exchange.settings);
    roster = new Roster(exchange, host, this);
    handshakes = new Handshakes(exchange, host, admission, roster, this);
  }

  /** Returns once this process and each member that can be found know each other's patterns. */
  void join() throws InterruptedException {
    if (host.speaks(admission.protocol(Version.V1))) {
      throw new BusException(
          "another bus of this process is on exchange "
              + Topics.quote(exchange.settings.exchange()));
    }
    // The newest first, so that a peer that sees version 1 alone knows that there is no other.
    for (Version version : List.of(Version.V2, Version.V1)) {
      host.handle(admission.protocol(version), 8, stream -> handshakes.answer(stream, version));
    }
    host.addListener(this);
    new Heartbeat(exchange, roster).start();
    host.peers().forEach(this::connected);
    searcher.start();
    // Providing waits for each node that cannot be reached, and those must be known before long.
    Thread.startVirtualThread(() -> Exchange.log.survive("the first search", () -> search(false)));
    long deadline = System.nanoTime() + JOIN_TIMEOUT.toNanos();
    boolean settled = searched.await(JOIN_TIMEOUT.toNanos(), TimeUnit.NANOSECONDS);
    long patientUntil = System.nanoTime() + STRAGGLERS.toNanos();
    while (settled && !hasMetAll(System.nanoTime() - patientUntil < 0)) {
      settled = deadline - System.nanoTime() > 0;
      Thread.sleep(2);
    }
    if (!settled) {
      Exchange.log.warn(
          "bus {} goes on without some members, which did not answer in time",
          exchange.context.id());
    }
  }

  /** Members introduce others, whose calls become members, so the members are looked at twice. */
  private boolean hasMetAll(boolean patient) {
    boolean waitsForAnybody = patient || roster.entries().isEmpty();
    return areAllIntroduced()
        && callers.entrySet().stream()
            .allMatch(
                call ->
                    call.getValue().hasFailed
                        || !(waitsForAnybody || call.getValue().vouchedFor)
                        || isAttached(call.getKey()))
        && areAllIntroduced();
  }

  private boolean areAllIntroduced() {
    return roster.entries().stream().allMatch(entry -> entry.introduced().isDone());
  }

  private void searchAgainAndAgain() {
    try {
      for (long pause = 1;
          !roster.isClosed();
          pause = Math.min(2 * pause, MAX_SEARCH_PAUSE_SECONDS)) {
        Exchange.log.survive("the search for members", () -> search(true));
        searched.countDown();
        if (news.tryAcquire(pause, TimeUnit.SECONDS)) {
          Thread.sleep(100);
          news.drainPermits();
          pause = 1;
        }
      }
    } catch (InterruptedException closing) {
      Exchange.log.trace("the search has ended", closing);
    }
  }

  private void search(boolean provideFirst) {
    try {
      if (provideFirst) {
        mesh.dht().provide(TOPIC, exchange.settings.exchange());
      }
      for (PeerId provider : mesh.dht().getProviders(TOPIC, exchange.settings.exchange())) {
        call(provider, CALL_ONCE, false);
      }
    } catch (PeerException failure) {
      Exchange.log.debug(
          "bus {} could not search for members: {}", exchange.context.id(), failure.getMessage());
    }
  }

  @Override
  public void connected(PeerInfo peer) {
    if (peer.protocols().contains(admission.protocol(Version.V1))) {
      call(peer.id(), CALL_ONCE, false);
    } else if (roster.entries().isEmpty() && news.availablePermits() == 0) {
      news.release();
    }
  }

  @Override
  public void disconnected(PeerId peer) {}

  @Override
  public void callOnce(PeerId peer) {
    call(peer, CALL_ONCE, true);
  }

  @Override
  public void keepCalling(PeerId peer) {
    call(peer, KEEP_CALLING.plus(exchange.settings.resumeTimeout()), true);
  }

  @Override
  public void stopCalling(PeerId peer) {
    lock.lock();
    try {
      Caller caller = callers.get(peer);
      if (caller != null) {
        caller.insistent = false;
        giveUp(caller);
      }
    } finally {
      lock.unlock();
    }
  }

  private void call(PeerId peer, Duration howLong, boolean vouchedFor) {
    lock.lock();
    try {
      Caller caller = callers.get(peer);
      if (peer.equals(host.id())
          || roster.isClosed()
          || isAttached(peer)
          || (caller == null && callers.size() >= 2 * Roster.MAX_MEMBERS)) {
        return;
      }

      var fresh = new Caller();
      long until = System.nanoTime() + howLong.toNanos();
      if (caller == null) {
        caller = fresh;
        caller.until = until;
        callers.put(peer, caller);
        Thread.ofVirtual().name("caryatid mesh caller").start(() -> keep(peer, fresh));
      } else if (until - caller.until > 0) {
        caller.until = until;
      }
      caller.insistent |= howLong.compareTo(CALL_ONCE) > 0;
      caller.vouchedFor |= vouchedFor;
      caller.wake.release();
    } finally {
      lock.unlock();
    }
  }

  private boolean isAttached(PeerId peer) {
    Roster.Entry entry = roster.find(peer);
    return entry != null && entry.member().link.isAttached();
  }

  private void keep(PeerId peer, Caller caller) {
    try {
      for (long pause = 50; goesOn(peer, caller); ) {
        caller.wake.drainPermits();
        if (!attempt(peer, caller)) {
          giveUp(caller);
        }
        // A member that may still resume is called often.
        long most = roster.find(peer) == null ? MAX_CALL_PAUSE_MILLIS : MAX_CALL_PAUSE_MILLIS / 10;
        if (!isAttached(peer) && !caller.wake.tryAcquire(pause, TimeUnit.MILLISECONDS)) {
          pause = Math.min(2 * pause, most);
        }
      }
    } catch (InterruptedException e) {
      callers.remove(peer, caller);
    }
  }

  private void giveUp(Caller caller) {
    lock.lock();
    try {
      caller.hasFailed = true;
      if (!caller.insistent) {
        caller.until = System.nanoTime();
      }
    } finally {
      lock.unlock();
    }
  }

  private boolean goesOn(PeerId peer, Caller caller) {
    lock.lock();
    try {
      boolean over = roster.isClosed() || isAttached(peer) || System.nanoTime() - caller.until >= 0;
      if (over) {
        callers.remove(peer);
      }
      return !over;
    } finally {
      lock.unlock();
    }
  }

  /** Returns whether the peer answered as a member. */
  private boolean attempt(PeerId peer, Caller caller) {
    boolean wasConnected = host.isConnected(peer);
    try {
      Optional<String> obstacle = reach(peer);
      if (obstacle.isPresent()) {
        exchange.unreachable.add(peer, obstacle.get());
        keepCalling(peer);
        caller.wake.drainPermits(); // Its own wish must not cut its pause short.
        return false;
      }
      exchange.unreachable.remove(peer);
      host.preferTcp(peer);
      return handshakes.call(peer);
    } catch (PeerException failure) {
      exchange.unreachable.remove(peer);
      Exchange.log.debug(
          "bus {} could not call {}: {}", exchange.context.id(), peer, failure.getMessage());
      if (wasConnected && failure.kind() == PeerException.Kind.TIMEOUT && !isAttached(peer)) {
        // After an outage a connection backs off for seconds; a new connection is quicker.
        host.disconnect(peer, "it did not answer");
      }
      return false;
    } catch (Throwable failure) {
      Exchange.log.error("bus {} failed in calling {}", exchange.context.id(), peer, failure);
      return false;
    }
  }

  private Optional<String> reach(PeerId peer) {
    try {
      return host.reach(peer, admission.protocol(Version.V1), REACH_TIMEOUT);
    } catch (PeerException failure) {
      if (!host.addressBook().get(peer).isEmpty()) {
        throw failure;
      }
      mesh.connect(peer);
      return Optional.empty();
    }
  }

  void close(Duration patience) {
    searcher.interrupt();
    roster.close(patience);
    Thread farewell = Thread.startVirtualThread(this::stopProviding);
    try {
      farewell.join(patience);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void stopProviding() {
    try {
      mesh.dht().stopProviding(TOPIC, exchange.settings.exchange());
    } catch (PeerException failure) {
      Exchange.log.debug(
          "bus {} stays a provider: {}", exchange.context.id(), failure.getMessage());
    }
  }
}
