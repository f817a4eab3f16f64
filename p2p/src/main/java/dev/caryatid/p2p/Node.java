package dev.caryatid.p2p;

import dev.caryatid.p2p.spi.Engine;
import dev.caryatid.p2p.spi.Insides;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.ServiceLoader;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A running libp2p node. It contacts only addresses that it was given or that a peer told it of,
 * unless it is asked to use mDNS.
 *
 * {@snippet :
 * try (Node node = Node.builder().bootstrap(Multiaddr.parse(address)).start()) {
 *   node.dht().provide("capabilities", "camera");
 * }
 * }
 */
public final class Node implements Network, AutoCloseable {
  static {
    Insides.accessBy(node -> ((Node) node).running);
  }

  private final Engine.Running running;
  private final Network network;

  private Node(Engine.Running running) {
    this.running = running;
    this.network = running.part(Network.class);
  }

  /** Returns a builder of a node with a new identity, on free ports of 127.0.0.1. */
  public static Builder builder() {
    return new Builder();
  }

  @Override
  public PeerId id() {
    return network.id();
  }

  @Override
  public List<Multiaddr> addresses() {
    return network.addresses();
  }

  @Override
  public Set<PeerId> peers() {
    return network.peers();
  }

  @Override
  public Arrivals<PeerEvent> peerEvents() {
    return network.peerEvents();
  }

  @Override
  public Requests<byte[], byte[]> requests() {
    return network.requests();
  }

  @Override
  public Dht<byte[]> dht() {
    return network.dht();
  }

  @Override
  public void connect(Multiaddr address) {
    network.connect(address.with(peerOf(address)));
  }

  @Override
  public void connect(PeerId peer) {
    network.connect(peer);
  }

  @Override
  public PubSub<byte[]> pubSub() {
    return network.pubSub();
  }

  @Override
  public FileTransfer files() {
    return network.files();
  }

  /** Disconnects and frees the ports and the data directory. Calls in progress fail. */
  @Override
  public void close() {
    running.close();
  }

  private static PeerId peerOf(Multiaddr address) {
    return address
        .peerId()
        .orElseThrow(() -> new IllegalArgumentException(address + " must end in /p2p/<peer id>"));
  }

  /** Collects a node's settings. Not safe for several threads. */
  public static final class Builder {
    private final List<Multiaddr> listen = new ArrayList<>();
    private final List<Multiaddr> announce = new ArrayList<>();
    private final List<Multiaddr> bootstrap = new ArrayList<>();
    private @Nullable Path dataDir;
    private @Nullable Set<PeerId> allow;
    private boolean clientOnly;
    private boolean mdns;
    private long maxFilesSize = 10L << 30;

    private Builder() {}

    /** Adds addresses to listen on. Port 0 takes a free one. */
    public Builder listen(Multiaddr... addresses) {
      listen.addAll(List.of(addresses));
      return this;
    }

    /** Adds addresses to tell others in place of those it listens on, as for a forwarded port. */
    public Builder announce(Multiaddr... addresses) {
      announce.addAll(List.of(addresses));
      return this;
    }

    /**
     * Adds peers to join through. Each is dialled again whenever it is not connected.
     *
     * @throws IllegalArgumentException if an address does not end in a peer id
     */
    public Builder bootstrap(Multiaddr... addresses) {
      for (Multiaddr address : addresses) {
        bootstrap.add(address.with(peerOf(address)));
      }
      return this;
    }

    /**
     * Keeps the identity, the DHT's records, the known peers and files in a folder of this node's
     * own.
     */
    public Builder dataDir(Path folder) {
      dataDir = folder;
      return this;
    }

    /** Sets how many bytes the files that the node holds may take. It is 10 GiB unless set. */
    public Builder maxFilesSize(long bytes) {
      if (bytes < 0) {
        throw new IllegalArgumentException("the files' size cannot be negative");
      }
      maxFilesSize = bytes;
      return this;
    }

    /** Connects with these peers alone, whoever dials. Without it, with anyone. */
    public Builder allow(Collection<PeerId> peers) {
      allow = Set.copyOf(peers);
      return this;
    }

    /**
     * Uses the DHT without being part of it, and listens only if told where. A short-lived node
     * should, so that it leaves no dead entry in routing tables.
     */
    public Builder clientOnly() {
      clientOnly = true;
      return this;
    }

    /**
     * Finds peers on the local links, and lets them find this node. Unless told where, it then
     * listens on every IPv4 address of the machine.
     */
    public Builder mdns() {
      mdns = true;
      return this;
    }

    /**
     * Starts the node, and returns once it has tried each bootstrap peer and joined the DHT. A
     * bootstrap peer that does not answer is logged, and is no failure.
     *
     * @throws PeerException if a port is taken or the data directory cannot be used
     */
    public Node start() {
      Engine engine =
          ServiceLoader.load(Engine.class, Node.class.getClassLoader())
              .findFirst()
              .orElseThrow(
                  () ->
                      new PeerException(
                          PeerException.Kind.SETUP,
                          "the META-INF/services of caryatid-p2p are missing from the class path"));
      return new Node(
          engine.start(
              new Engine.Settings(
                  texts(listen),
                  texts(announce),
                  texts(bootstrap),
                  dataDir,
                  allow == null ? null : texts(allow),
                  clientOnly,
                  mdns,
                  maxFilesSize)));
    }

    private static List<String> texts(Collection<?> values) {
      return values.stream().map(Object::toString).toList();
    }
  }
}
