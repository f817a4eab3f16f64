package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerStream;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Begins and resumes sessions. Of two peers only the one with the lower id opens their stream, so
 * they never have two. The other opens one just to knock, and is then called back.
 *
 * <p>Each handshake runs on a virtual thread. It holds the roster's lock while it decides on a
 * session, but never while it waits for the peer.
 */
final class Handshakes {

  /**
   * Shorter than the silence that drops a member, so that a second attempt can still be in time.
   */
  private static final Duration TIMEOUT = Duration.ofSeconds(3);

  /** A stranger can knock often, and must not flood the log. */
  private static final long LOG_PAUSE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final Exchange exchange;
  private final Host host;
  private final Admission admission;
  private final Roster roster;
  private final Roster.Dialer dialer;
  private final SecureRandom random = new SecureRandom();
  private final long run = newName();
  private final AtomicLong attempts = new AtomicLong();
  private volatile long lastRefusalLogged = System.nanoTime() - LOG_PAUSE_NANOS;

  Handshakes(
      Exchange exchange, Host host, Admission admission, Roster roster, Roster.Dialer dialer) {
    this.exchange = exchange;
    this.host = host;
    this.admission = admission;
    this.roster = roster;
    this.dialer = dialer;
  }

  private long newName() {
    return random.nextLong(1, Long.MAX_VALUE);
  }

  private boolean opensTo(PeerId peer) {
    return Arrays.compareUnsigned(host.id().toBytes(), peer.toBytes()) < 0;
  }

  /** Makes one attempt, and returns whether the peer is a member. One thread calls each peer. */
  boolean call(PeerId peer) {
    PeerStream newest = openIfSpoken(peer, Version.V2);
    if (newest != null) {
      return call(peer, newest, Version.V2);
    }
    PeerStream oldest = openIfSpoken(peer, Version.V1);
    if (oldest == null) {
      return false;
    }
    // A bus that opened between the two questions must not be taken for an old one.
    try {
      newest = openIfSpoken(peer, Version.V2);
    } catch (RuntimeException failure) {
      oldest.close();
      throw failure;
    }
    if (newest == null) {
      return call(peer, oldest, Version.V1);
    }
    oldest.close();
    return call(peer, newest, Version.V2);
  }

  private @Nullable PeerStream openIfSpoken(PeerId peer, Version version) {
    PeerStream stream = host.open(peer, admission.protocol(version), TIMEOUT);
    boolean accepted = false;
    try {
      accepted = stream.awaitAcceptance();
      return accepted ? stream : null;
    } finally {
      if (!accepted) {
        stream.close();
      }
    }
  }

  private boolean call(PeerId peer, PeerStream stream, Version version) {
    boolean kept = false;
    try {
      Roster.Entry old = opensTo(peer) ? roster.find(peer) : null;
      long session = old == null ? newName() : old.member().session;
      Hello hello = opensTo(peer) ? hello(session, old) : knock(peer);
      say(stream, hello);
      Hello reply = hear(stream);
      if (reply.verdict() == Hello.Verdict.REFUSED) {
        logRefusal(peer);
        return false;
      }
      if (reply.verdict() == Hello.Verdict.START_OVER && old != null) {
        roster.end(old.member(), "has lost its session");
      }
      if (reply.verdict() != Hello.Verdict.GO_ON || !opensTo(peer)) {
        return reply.verdict() != Hello.Verdict.BUSY;
      }
      Roster.Entry entry = old != null ? old : roster.admit(peer, session, reply, version);
      kept = entry != null && roster.attach(entry, stream, hello.attempt(), reply.received());
      if (entry == null || !kept) {
        return false;
      }
      Thread.ofVirtual()
          .name("caryatid mesh reader")
          .start(() -> entry.member().link.readAll(stream, entry.inbound()));
      return true;
    } finally {
      if (!kept) {
        stream.close();
      }
    }
  }

  /** Serves a stream that a peer opened, until it ends. */
  void answer(PeerStream stream, Version version) {
    stream.deadline(TIMEOUT);
    PeerId peer = stream.peer();
    Hello hello = hear(stream);
    if (hello.verdict() != Hello.Verdict.GO_ON) {
      logRefusal(peer);
      stream.write(Hello.of(Hello.Verdict.REFUSED).encode(new byte[Admission.PROOF_BYTES]));
    } else if (roster.isClosed()) {
      say(stream, Hello.of(Hello.Verdict.BUSY));
    } else if (opensTo(peer)) {
      callBack(peer, hello);
      say(stream, Hello.of(Hello.Verdict.GO_ON));
    } else {
      Roster.Entry entry = accept(stream, hello, version);
      if (entry != null) {
        entry.member().link.readAll(stream, entry.inbound());
      }
    }
  }

  /** The packet that closes a connection can be lost, so a knock may be the first news of that. */
  private void callBack(PeerId peer, Hello knock) {
    roster.lock.lock();
    try {
      Roster.Entry old = roster.find(peer);
      if (old != null && old.member().hello.run() != knock.run()) {
        roster.end(old.member(), "has restarted");
      } else if (old != null
          && old.member().session == knock.known()
          && old.member().lastAttempt == knock.received()) {
        old.member().link.detach();
        roster.detached(old.member());
      }
    } finally {
      roster.lock.unlock();
    }
    dialer.callOnce(peer);
  }

  private Roster.@Nullable Entry accept(PeerStream stream, Hello hello, Version version) {
    roster.lock.lock();
    try {
      Roster.Entry entry = roster.find(stream.peer());
      if (entry != null) {
        Member old = entry.member();
        if (old.hello.run() == hello.run() && hello.attempt() < old.lastAttempt) {
          return null; // The peer gave this stream up long ago.
        }
        if (old.hello.session() != hello.session() || old.session != hello.known()) {
          roster.end(
              old, old.hello.run() == hello.run() ? "has lost its session" : "has restarted");
          entry = null;
        }
      }
      if (entry == null && hello.known() == 0) {
        entry = roster.admit(stream.peer(), newName(), hello, version);
      }
      if (entry == null) {
        say(stream, Hello.of(hello.known() == 0 ? Hello.Verdict.BUSY : Hello.Verdict.START_OVER));
        return null;
      }

      say(stream, hello(entry.member().session, entry));
      return roster.attach(entry, stream, hello.attempt(), hello.received()) ? entry : null;
    } finally {
      roster.lock.unlock();
    }
  }

  private Hello hello(long session, Roster.@Nullable Entry entry) {
    return new Hello(
        Hello.Verdict.GO_ON,
        run,
        attempts.incrementAndGet(),
        session,
        entry == null ? 0 : entry.member().hello.session(),
        entry == null ? 0 : entry.member().link.detach(),
        exchange.context.maxMessageSize());
  }

  /**
   * Names the stream that was lost, so that a late knock does not cost the one that replaced it.
   */
  private Hello knock(PeerId peer) {
    roster.lock.lock();
    try {
      Roster.Entry entry = roster.find(peer);
      Member lost = entry == null || entry.member().link.isAttached() ? null : entry.member();
      return new Hello(
          Hello.Verdict.GO_ON,
          run,
          attempts.incrementAndGet(),
          0,
          lost == null ? 0 : lost.hello.session(),
          lost == null ? 0 : lost.lastAttempt,
          exchange.context.maxMessageSize());
    } finally {
      roster.lock.unlock();
    }
  }

  private void say(PeerStream stream, Hello hello) {
    stream.write(hello.encode(admission.proof(host.id(), stream.peer())));
  }

  private Hello hear(PeerStream stream) {
    return Hello.read(stream, proof -> admission.accepts(proof, stream.peer(), host.id()));
  }

  private void logRefusal(PeerId peer) {
    if (System.nanoTime() - lastRefusalLogged >= LOG_PAUSE_NANOS) {
      lastRefusalLogged = System.nanoTime();
      Exchange.log.warn(
          "bus {}: peer {} is no member, as its secret is not ours", exchange.context.id(), peer);
    }
  }
}
