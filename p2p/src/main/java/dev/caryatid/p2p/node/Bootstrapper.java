package dev.caryatid.p2p.node;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.p2p.host.Host;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ThreadLocalRandom;

/** Keeps a node connected to its bootstrap peers, with a thread for each. */
final class Bootstrapper {
  private static final SafeLog log = new SafeLog("caryatid.p2p");
  private static final Duration DIAL_TIMEOUT = Duration.ofSeconds(10);
  private static final long FIRST_PAUSE_MILLIS = 500;
  private static final long MAX_PAUSE_MILLIS = 10_000;

  private final Host host;
  private final Runnable rejoin;
  private final List<Thread> threads = new ArrayList<>();

  Bootstrapper(Host host, Runnable rejoin) {
    this.host = host;
    this.rejoin = rejoin;
  }

  /** Returns once each peer has been tried. */
  void start(List<Multiaddr> addresses) throws InterruptedException {
    var tried = new CountDownLatch(addresses.size());
    for (Multiaddr address : addresses) {
      threads.add(Thread.ofVirtual().name("caryatid bootstrap").start(() -> keep(address, tried)));
    }
    tried.await();
  }

  private void keep(Multiaddr address, CountDownLatch tried) {
    PeerId peer = address.peerId().orElseThrow();
    host.keep(peer);
    boolean reached;
    try {
      reached = dial(peer, address, true);
    } finally {
      tried.countDown();
    }
    try {
      for (long pause = FIRST_PAUSE_MILLIS; !host.isClosed(); ) {
        Thread.sleep(ThreadLocalRandom.current().nextLong(pause / 2, pause));
        if (!host.isConnected(peer)) {
          reached = dial(peer, address, reached);
          if (reached) {
            log.info("reached bootstrap peer {}", address);
            log.survive("joining the DHT again", this::rejoin);
          }
        }
        pause = host.isConnected(peer) ? FIRST_PAUSE_MILLIS : Math.min(2 * pause, MAX_PAUSE_MILLIS);
      }
    } catch (InterruptedException closing) {
      log.trace("no longer keeping {}", address, closing);
    }
  }

  private boolean dial(PeerId peer, Multiaddr address, boolean isNews) {
    try {
      host.connect(peer, address, DIAL_TIMEOUT);
      return true;
    } catch (PeerException e) {
      if (isNews && e.kind() == PeerException.Kind.UNREACHABLE) {
        log.warn("{}; it is a bootstrap peer, and will be tried again", e.getMessage());
      }
      return false;
    } catch (Throwable failure) {
      log.error("dialling bootstrap peer {} failed", address, failure);
      return false;
    }
  }

  private void rejoin() {
    try {
      rejoin.run();
    } catch (PeerException failure) {
      log.debug("could not join the DHT again: {}", failure.getMessage());
    }
  }

  void close() {
    threads.forEach(Thread::interrupt);
  }
}
