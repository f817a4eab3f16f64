package dev.caryatid.p2p.gossip;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/**
 * The frames on their way to one peer, and the stream that carries them. A virtual thread sends
 * them; it starts with the first frame, so a node that does not gossip opens no stream. Any thread
 * may call it, and none but {@link #awaitRoom} and {@link #awaitEnd} waits.
 */
final class Outbound {
  /** Beyond this, frames are dropped. */
  private static final int MAX_BYTES = 4 << 20;

  /** Beyond this, a publisher on this node waits. */
  private static final int FULL_BYTES = 1 << 20;

  /** What a frame costs beyond its bytes. */
  private static final int OVERHEAD = 64;

  /** How long a peer may take nothing before its stream is given up. */
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private static final Duration RETRY_PAUSE = Duration.ofMillis(500);

  /** Not a frame: it makes the sender look at its flags. */
  private static final byte[] NUDGE = new byte[0];

  private final Host host;
  private final PeerId peer;
  private final String protocol;
  private final Supplier<List<byte[]>> greeting;
  private final BlockingDeque<byte[]> frames = new LinkedBlockingDeque<>();
  private final AtomicInteger bytes = new AtomicInteger();
  private final AtomicInteger dropped = new AtomicInteger();
  private final AtomicBoolean started = new AtomicBoolean();
  private final CountDownLatch finished = new CountDownLatch(1);
  private volatile boolean stale;
  private volatile boolean ended;

  /** Whether it has carried a message of this node's own, which a close should wait for. */
  volatile boolean hasPublished;

  Outbound(Host host, PeerId peer, String protocol, Supplier<List<byte[]>> greeting) {
    this.host = host;
    this.peer = peer;
    this.protocol = protocol;
    this.greeting = greeting;
  }

  void offer(byte[] frame) {
    if (bytes.get() > MAX_BYTES) {
      dropped.incrementAndGet();
      return;
    }
    bytes.addAndGet(frame.length + OVERHEAD);
    frames.add(frame);
    if (!started.getAndSet(true)) {
      Thread.ofVirtual().name("caryatid gossip writer").start(this::sendAll);
    }
  }

  /** Opens a stream, in place of any that may lead to a process that has died. */
  void renew() {
    stale = true;
    offer(NUDGE);
  }

  boolean isStarted() {
    return started.get();
  }

  /** Returns how many frames were dropped since the last call. */
  int takeDropped() {
    return dropped.getAndSet(0);
  }

  /** Returns false if the peer is still far behind at the deadline. */
  boolean awaitRoom(long deadline) throws InterruptedException {
    while (bytes.get() > FULL_BYTES && !ended) {
      if (Waits.until(deadline).isZero()) {
        return false;
      }
      Thread.sleep(2);
    }
    return true;
  }

  /** Ends the stream behind what is queued. */
  void end() {
    ended = true;
    frames.add(NUDGE);
  }

  void awaitEnd(long deadline) throws InterruptedException {
    if (!finished.await(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
      GossipService.log.warn("{} had not taken all that was published when the node closed", peer);
    }
  }

  private void sendAll() {
    try {
      do {
        try {
          if (host.isConnected(peer)) {
            sendOnOneStream();
          } else {
            Thread.sleep(RETRY_PAUSE);
          }
        } catch (PeerException broken) {
          GossipService.log.debug("gossip to {} failed: {}", peer, broken.getMessage());
          Thread.sleep(RETRY_PAUSE);
        }
      } while (!ended);
    } catch (InterruptedException e) {
      GossipService.log.trace("gossip to {} has ended", peer, e);
    } finally {
      finished.countDown();
    }
  }

  private void sendOnOneStream() throws InterruptedException {
    stale = false;
    try (PeerStream stream = host.open(peer, protocol, PATIENCE)) {
      if (!stream.awaitAcceptance()) {
        ended = true;
        return;
      }
      stream.onFailure(this::renew);
      greeting.get().forEach(stream::writeFrame);
      while (!stale && !(ended && frames.isEmpty())) {
        byte[] frame = frames.take();
        stream.deadline(PATIENCE);
        try {
          if (frame.length > 0) {
            stream.writeFrame(frame);
          }
        } catch (PeerException broken) {
          frames.addFirst(frame);
          throw broken;
        }
        bytes.addAndGet(-frame.length - OVERHEAD);
      }
      if (ended && !stale) {
        // The peer ends its side once it has read ours.
        stream.writeLast(NUDGE);
        stream.readAll(0);
      }
    }
  }
}
