package dev.caryatid.p2p.kademlia;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Real time and real peers. The algorithm has one thread, and each call a virtual one. */
final class HostSurroundings implements Surroundings {
  private static final SafeLog log = new SafeLog(DhtService.log.getName());
  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(10);

  private final Host host;
  private final ScheduledThreadPoolExecutor thread =
      new ScheduledThreadPoolExecutor(
          1,
          Thread.ofPlatform().daemon().name("caryatid-dht").factory(),
          new ThreadPoolExecutor.DiscardPolicy());

  HostSurroundings(Host host) {
    this.host = host;
    thread.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
  }

  @Override
  public long now() {
    return System.currentTimeMillis();
  }

  @Override
  public RandomGenerator random() {
    return ThreadLocalRandom.current();
  }

  /** Any thread may call this. */
  @Override
  public void after(long millis, Runnable action) {
    Runnable guarded = () -> log.survive("a DHT step", action);
    var unused = thread.schedule(guarded, millis, MILLISECONDS);
  }

  @Override
  public void send(Contact to, Message message, Consumer<@Nullable Message> onReply) {
    Thread.startVirtualThread(
        () -> {
          Message reply = call(to.id(), message);
          after(0, () -> onReply.accept(reply));
        });
  }

  private @Nullable Message call(PeerId peer, Message message) {
    try (PeerStream stream = open(peer)) {
      stream.writeLastFrame(encode(message));
      byte[] reply = stream.readFrame(KadWire.MAX_READ_BYTES);
      // ADD_PROVIDER has no reply, and a peer may refuse a put by giving none.
      return reply == null
          ? Message.of(message.type(), message.key())
          : KadWire.decode(reply, now(), host.addressBook()::add);
    } catch (PeerException failure) {
      log.debug("{} to {} failed: {}", message.type(), peer, failure.getMessage());
      return null;
    } catch (Throwable failure) {
      log.error("{} to {} failed", message.type(), peer, failure);
      return null;
    }
  }

  private PeerStream open(PeerId peer) {
    // No NAT or firewall hides a peer of this machine, and lookups meet many that have died.
    if (host.isConnected(peer)
        || host.addressBook().get(peer).stream().allMatch(Multiaddr::isLoopback)) {
      return host.open(peer, KadWire.PROTOCOL, CALL_TIMEOUT);
    }
    long deadline = Waits.deadline(CALL_TIMEOUT);
    host.reach(peer, KadWire.PROTOCOL, CALL_TIMEOUT)
        .ifPresent(
            obstacle -> {
              throw new PeerException(PeerException.Kind.UNREACHABLE, obstacle);
            });
    return host.open(peer, KadWire.PROTOCOL, Waits.until(deadline));
  }

  byte[] encode(Message message) {
    return KadWire.encode(message, now(), this::addressesOf);
  }

  private List<Multiaddr> addressesOf(PeerId peer) {
    return peer.equals(host.id()) ? host.addresses() : host.addressBook().get(peer);
  }

  /** Lets the step in progress finish, as an interrupt would close the store's file under it. */
  void stop() {
    thread.close();
  }
}
