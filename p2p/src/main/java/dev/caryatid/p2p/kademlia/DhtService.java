package dev.caryatid.p2p.kademlia;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.Dht;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.calls.Format;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerInfo;
import dev.caryatid.p2p.host.PeerStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs {@link Kademlia} on a host, for threads that block. */
public final class DhtService implements AutoCloseable {
  static final Logger log = LoggerFactory.getLogger("caryatid.dht");

  private static final int MAX_STREAMS_PER_CONNECTION = 32;
  private static final int MAX_OPERATIONS = 4096;
  private static final Duration TIMEOUT = Duration.ofSeconds(60);
  private static final Duration JOIN_TIMEOUT = Duration.ofSeconds(15);

  private final Host host;
  private final HostSurroundings world;
  private final Kademlia node;
  private final @Nullable DiskJournal journal;
  private final Set<CompletableFuture<?>> operations = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  /** Loads what was stored and, as a server, starts to answer. Call it before the host listens. */
  public DhtService(Host host, @Nullable Path dataDir, boolean server) {
    this.host = host;
    world = new HostSurroundings(host);
    journal = dataDir == null ? null : DiskJournal.open(dataDir);
    node =
        new Kademlia(
            Contact.of(host.id()), world, journal == null ? Journal.NONE : journal, server);
    if (journal != null) {
      try {
        journal.load(
            node,
            (peer, addresses) -> {
              host.addressBook().add(peer, addresses);
              // Known, but told to nobody until it has answered.
              node.table.heard(Contact.of(peer), 0);
              node.table.failed(Contact.of(peer));
            });
      } catch (PeerException damaged) {
        journal.close();
        throw damaged;
      }
    }
    host.addListener(new Servers());
    if (server) {
      host.handle(KadWire.PROTOCOL, MAX_STREAMS_PER_CONNECTION, this::serve);
    }
    world.after(0, node.upkeep::start);
  }

  /** Returns the view in bytes. */
  public Dht<byte[]> dht() {
    return new DhtView<>(this, Format.bytes());
  }

  /** Says whether this node provides a key that has no topic. */
  public void setProviding(byte[] key, boolean providing) {
    var view = new DhtView<>(this, Format.bytes());
    if (providing) {
      view.provide(ByteString.copyFrom(key));
    } else {
      view.stopProviding(ByteString.copyFrom(key));
    }
  }

  /** Returns the providers of a key that has no topic. */
  public Arrivals<PeerId> providers(byte[] key) {
    return new DhtView<>(this, Format.bytes()).getProviders(ByteString.copyFrom(key));
  }

  /** Fills the routing table from the peers known so far, and announces what this node provides. */
  public void join() {
    if (node.server) {
      tryTo(
          JOIN_TIMEOUT,
          (dht, done) ->
              dht.upkeep.refresh(
                  () -> {
                    dht.upkeep.reprovide();
                    done.complete(true);
                  }));
    }
  }

  /** Looks for a peer, leaving any addresses that turn up in the host's address book. */
  public void findPeer(PeerId peer, Duration timeout) {
    ByteString key = ByteString.copyFrom(peer.toBytes());
    tryTo(
        timeout,
        (dht, done) ->
            Lookup.run(
                dht,
                Message.of(Message.Verb.FIND_NODE, key),
                (from, reply) -> {
                  if (from.id().equals(peer)) {
                    done.complete(true);
                  }
                },
                result -> done.complete(false)));
  }

  /** Returns whether no hand-over, repair or replication is under way. */
  public boolean isIdle() {
    return this.<Boolean>run((dht, done) -> done.complete(dht.upkeep.isIdle()));
  }

  private void tryTo(Duration timeout, BiConsumer<Kademlia, CompletableFuture<Boolean>> operation) {
    try {
      await(begin(operation), timeout);
    } catch (PeerException failure) {
      if (failure.kind() != Kind.TIMEOUT) {
        throw failure;
      }
    }
  }

  <T> T run(BiConsumer<Kademlia, CompletableFuture<T>> operation) {
    return await(begin(operation), TIMEOUT);
  }

  /** Starts an operation on the algorithm's thread. Closing fails it. */
  @SuppressWarnings("CollectionUndefinedEquality") // Identity is what is meant.
  <T> CompletableFuture<T> begin(BiConsumer<Kademlia, CompletableFuture<T>> operation) {
    if (operations.size() >= MAX_OPERATIONS) {
      throw new PeerException(Kind.OVERLOADED, MAX_OPERATIONS + " DHT operations are under way");
    }
    var result = new CompletableFuture<T>();
    operations.add(result);
    var unused = result.whenComplete((value, failure) -> operations.remove(result));
    if (closed) {
      failAsClosed(result);
    }
    world.after(0, () -> operation.accept(node, result));
    return result;
  }

  private static <T> T await(CompletableFuture<T> result, Duration timeout) {
    return Waits.get(
        result,
        Waits.deadline(timeout),
        () -> new PeerException(Kind.TIMEOUT, "the DHT gave no result in time"));
  }

  /** Go sends many requests on one stream. A request may tell of no address but its sender's. */
  private void serve(PeerStream stream) {
    PeerId from = stream.peer();
    for (byte[] frame; (frame = stream.readFrame(KadWire.MAX_READ_BYTES)) != null; ) {
      Message request =
          KadWire.decode(
              frame,
              world.now(),
              (peer, addresses) -> {
                if (peer.equals(from)) {
                  host.addressBook().add(peer, addresses);
                }
              });
      Message reply = run((dht, done) -> done.complete(dht.answer(from, request)));
      stream.deadline(TIMEOUT);
      if (request.type() != Message.Verb.ADD_PROVIDER) {
        stream.writeFrame(world.encode(reply));
      }
    }
  }

  private static void failAsClosed(CompletableFuture<?> operation) {
    operation.completeExceptionally(new PeerException(Kind.CLOSED, "the node is closed"));
  }

  @Override
  public void close() {
    closed = true;
    operations.forEach(DhtService::failAsClosed);
    world.stop();
    if (journal != null) {
      journal.close();
    }
  }

  /** Only a peer that says that it serves the DHT, and where, enters the routing table. */
  private final class Servers implements Host.Listener {
    @Override
    public void connected(PeerInfo peer) {
      if (peer.protocols().contains(KadWire.PROTOCOL)
          && !host.addressBook().get(peer.id()).isEmpty()) {
        world.after(
            0,
            () -> {
              node.heard(Contact.of(peer.id()));
              if (journal != null) {
                journal.met(peer.id(), host.addressBook().get(peer.id()));
              }
            });
      }
    }

    @Override
    public void disconnected(PeerId peer) {
      world.after(0, () -> node.failed(Contact.of(peer)));
    }
  }
}
