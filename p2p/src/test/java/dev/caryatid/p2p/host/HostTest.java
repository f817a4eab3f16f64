package dev.caryatid.p2p.host;

import static dev.caryatid.p2p.Nodes.assertFails;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.caryatid.p2p.Carriers;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.Unreadable;
import dev.caryatid.p2p.identity.Forgeries;
import dev.caryatid.p2p.identity.Identity;
import dev.caryatid.p2p.identity.PeerCertificate;
import dev.caryatid.p2p.transport.Sockets;
import dev.caryatid.p2p.transport.Transport;
import dev.caryatid.p2p.wire.Protobuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(120)
class HostTest {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private final List<Host> hosts = new ArrayList<>();

  private Host host(Identity identity, PeerCertificate shown, int maxConnections) {
    var host = new Host(identity, shown, peer -> true, maxConnections);
    hosts.add(host);
    host.listen(Multiaddr.parse(listenAddress()));
    return host;
  }

  String listenAddress() {
    return "/ip4/127.0.0.1/udp/0/quic-v1";
  }

  int cycles() {
    return 10_000;
  }

  private Host host(int maxConnections) {
    Identity identity = Identity.generate();
    return host(identity, PeerCertificate.of(identity), maxConnections);
  }

  private Host host() {
    return host(Host.MAX_CONNECTIONS);
  }

  private static void connect(Host from, Host to) {
    from.connect(to.id(), to.addresses().getFirst(), PATIENCE);
  }

  @AfterEach
  void close() {
    hosts.forEach(Host::close);
  }

  @Test
  void aForgedCertificateIsRefusedWhoeverDials() {
    Host honest = host();
    Identity victim = Identity.generate();

    for (PeerCertificate forged : Forgeries.of(victim)) {
      Host forger = host(victim, forged, 1);
      assertFails(Kind.UNREACHABLE, () -> connect(honest, forger));
      assertFails(Kind.UNREACHABLE, () -> connect(forger, honest));
      assertThat(honest.isConnected(victim.peerId())).isFalse();
    }
  }

  @Test
  void aListenerThatThrowsHarmsNeitherTheConnectionNorOtherListeners() {
    Host host = host();
    Host peer = host();
    List<String> news = new CopyOnWriteArrayList<>();
    host.addListener(
        listener(
            event -> {
              throw new Unreadable();
            }));
    host.addListener(listener(news::add));

    connect(host, peer);
    peer.close();
    await().atMost(PATIENCE).until(() -> news.equals(List.of("connected", "disconnected")));
  }

  @Test
  @Tag("long")
  @SuppressWarnings("try") // The carriers only have to be held.
  void aQuietConnectionOutlivesTheIdleTimeoutWhileEveryCarrierIsBusy() throws Exception {
    Host host = host();
    Host peer = host();
    List<String> news = new CopyOnWriteArrayList<>();
    List.of(host, peer).forEach(each -> each.addListener(listener(news::add)));
    connect(host, peer);
    await().atMost(PATIENCE).until(() -> news.size() == 2);

    try (var busy = new Carriers()) {
      await()
          .during(Duration.ofSeconds(Transport.IDLE_SECONDS + 5))
          .atMost(PATIENCE)
          .until(() -> news.size() == 2);
    }
    assertThat(host.ping(peer.id(), PATIENCE)).isTrue();
    assertThat(news).containsExactly("connected", "connected");
  }

  private static Host.Listener listener(Consumer<String> news) {
    return new Host.Listener() {
      @Override
      public void connected(PeerInfo peer) {
        news.accept("connected");
      }

      @Override
      public void disconnected(PeerId peer) {
        news.accept("disconnected");
      }
    };
  }

  @Test
  void aFullNodeDropsAnIdleConnectionButNotOneItKeeps() {
    Host full = host(2);
    List<Host> peers = List.of(host(), host(), host());
    full.keep(peers.getFirst().id());

    peers.subList(0, 2).forEach(peer -> connect(full, peer));
    await().until(() -> peers.get(1).isConnected(full.id()));
    // The newcomer is refused for as long as the second connection has a stream open.
    await().atMost(PATIENCE).ignoreExceptions().untilAsserted(() -> connect(full, peers.getLast()));

    await().until(() -> peers.stream().filter(peer -> full.isConnected(peer.id())).count() == 2);
    assertThat(full.isConnected(peers.getFirst().id())).isTrue();
  }

  @Test
  void aPeersFifthConnectionReplacesItsFirst() {
    Host server = host();
    Identity identity = Identity.generate();
    List<Host> twins = new ArrayList<>();
    for (int n = 0; n < 5; n++) {
      twins.add(host(identity, PeerCertificate.of(identity), 1));
      connect(twins.getLast(), server);
      assertThat(twins.getLast().ping(server.id(), PATIENCE)).isTrue();
    }

    await().atMost(PATIENCE).until(() -> !twins.getFirst().isConnected(server.id()));
    assertThat(twins.subList(1, 5)).allMatch(twin -> twin.isConnected(server.id()));
  }

  @Test
  void streamsOverAProtocolsLimitWaitTheirTurn() {
    Host server = host();
    Host client = host();
    var gate = new Semaphore(0);
    server.handle(
        "/slow",
        2,
        stream -> {
          gate.acquireUninterruptibly();
          stream.writeLast(new byte[] {7});
        });
    connect(client, server);
    List<PeerStream> streams = new ArrayList<>();
    for (int n = 0; n < 5; n++) {
      streams.add(client.open(server.id(), "/slow", PATIENCE));
      streams.getLast().writeLast(new byte[0]);
    }

    await().until(() -> gate.getQueueLength() == 2);
    assertThat(client.ping(server.id(), PATIENCE)).isTrue();
    assertThat(gate.getQueueLength()).isEqualTo(2);
    gate.release(5);
    assertThat(streams).allSatisfy(stream -> assertThat(stream.readAll(1)).containsExactly(7));
  }

  @Test
  void aStreamThatNobodyReadsHoldsBackItsWriterAndNoOtherStream() {
    Host server = host();
    Host client = host();
    var gate = new Semaphore(0);
    byte[] block = new byte[100_000];
    new Random(1).nextBytes(block);
    server.handle(
        "/echo",
        2,
        stream -> {
          if (stream.readExactly(1)[0] == 1) {
            gate.acquireUninterruptibly();
          }
          for (byte[] part = stream.readUpTo(block.length);
              part.length > 0;
              part = stream.readUpTo(block.length)) {
            stream.write(part);
          }
        });
    connect(client, server);
    PeerStream stalled = client.open(server.id(), "/echo", Duration.ofSeconds(2));
    stalled.write(new byte[] {1});

    assertFails(Kind.TIMEOUT, () -> IntStream.range(0, 100).forEach(n -> stalled.write(block)));

    try (PeerStream lively = client.open(server.id(), "/echo", PATIENCE)) {
      lively.write(new byte[] {0});
      for (int n = 0; n < 100; n++) {
        lively.write(block);
        assertThat(lively.readExactly(block.length)).isEqualTo(block);
      }
    }
    gate.release();
  }

  @Test
  void aDialThatIsGivenUpAtAnyPointOfItsHandshakeHarmsNeitherNode() throws IOException {
    Host server = host();
    Host client = host();
    Multiaddr address = server.addresses().getFirst();
    var random = new Random(1);

    for (int round = 0; round < 200; round++) {
      Connection attempt = client.begin(server.id());
      client.transport.dial(address.isTcp(), Sockets.resolve(address).getFirst(), attempt);
      LockSupport.parkNanos(random.nextInt(8_000_000));
      attempt.close("another address was faster");
    }

    await().atMost(PATIENCE).ignoreExceptions().untilAsserted(() -> connect(host(), server));
    await().atMost(PATIENCE).ignoreExceptions().untilAsserted(() -> connect(host(), client));
  }

  @Test
  void aPushIsLaidOverWhatThePeerSaidBefore() {
    Host server = host();
    Host client = host();
    connect(client, server);
    Multiaddr moved = Multiaddr.parse("/ip4/127.0.0.1/tcp/1");

    try (PeerStream push = client.open(server.id(), Identify.PUSH, PATIENCE)) {
      push.writeLastFrame(Protobuf.field(2, moved.toBytes()));
      push.readAll(0);
    }

    await().until(() -> server.addressBook().get(client.id()).contains(moved));
    assertThat(server.infoOf(client.id()).orElseThrow().protocols()).contains(Ping.PROTOCOL);
  }

  @Test
  void identifyTellsAPeerWhereItIsSeen() throws IOException {
    Host server = host();
    Host client = host();
    connect(client, server);
    Map<Integer, byte[]> fields = new HashMap<>();

    try (PeerStream stream = server.open(client.id(), Identify.PROTOCOL, PATIENCE)) {
      Protobuf.forEachField(stream.readFrame(Identify.MAX_BYTES), fields::put);
    }

    assertThat(Multiaddr.fromBytes(fields.get(4))).isEqualTo(server.addresses().getFirst());
  }

  @Test
  void aPeerThatCannotBeDialledDialsBackOrIsNamedWithTheCause() {
    Host common = host();
    Host hidden = host();
    Host alsoHidden = host();
    Host open = host();
    for (Host each : List.of(hidden, alsoHidden)) {
      each.announce(List.of(Multiaddr.parse("/ip4/127.0.0.1/tcp/1")));
    }
    List.of(hidden, alsoHidden, open).forEach(each -> connect(each, common));
    await().until(() -> common.peers().size() == 3);

    assertThat(open.reach(hidden.id(), Ping.PROTOCOL, PATIENCE)).isEmpty();
    assertThat(open.ping(hidden.id(), PATIENCE)).isTrue();
    assertThat(alsoHidden.reach(hidden.id(), Ping.PROTOCOL, PATIENCE).orElseThrow())
        .contains("it listens only on a loopback address");
    assertFails(Kind.UNREACHABLE, () -> alsoHidden.reach(hidden.id(), "/unspoken", PATIENCE));
    PeerId gone = Identity.generate().peerId();
    assertFails(Kind.UNREACHABLE, () -> open.reach(gone, Ping.PROTOCOL, PATIENCE));
  }

  @Test
  void anUnknownProtocolAndAnOversizedFrameAreNamed() {
    Host server = host();
    Host client = host();
    server.handle("/big", 1, stream -> stream.writeLastFrame(new byte[101]));
    connect(client, server);

    assertFails(Kind.UNREACHABLE, () -> client.open(server.id(), "/none", PATIENCE).readAll(1))
        .hasMessageContaining("does not speak /none");
    assertFails(Kind.TOO_LARGE, () -> client.open(server.id(), "/big", PATIENCE).readFrame(100))
        .hasMessageContaining("100 bytes");
  }

  @Test
  @Timeout(600)
  @Tag("long")
  void thousandsOfConnectionsAndFailedDialsLeaveNothingBehind() {
    Host server = host();
    Host client = host();
    Host gone = host();
    gone.close();
    Runnable cycle =
        () -> {
          connect(client, server);
          client.disconnect(server.id(), "once more");
          assertFails(Kind.UNREACHABLE, () -> connect(client, gone));
          assertThat(client.isConnected(server.id())).isFalse();
        };
    for (int n = 0; n < 500; n++) {
      cycle.run();
    }
    Usage before = Usage.now();

    for (int n = 0; n < cycles() / Integer.getInteger("shorten", 1); n++) {
      cycle.run();
    }

    await()
        .atMost(PATIENCE)
        .untilAsserted(
            () -> {
              Usage after = Usage.now();
              assertThat(after.files).isLessThanOrEqualTo(before.files + 10);
              assertThat(after.threads).isLessThanOrEqualTo(before.threads + 10);
              assertThat(after.direct).isLessThanOrEqualTo(before.direct + (4 << 20));
              assertThat(after.heap).isLessThanOrEqualTo(before.heap + (4 << 20));
            });
    System.out.println(before + " became " + Usage.now());
  }

  private record Usage(long files, int threads, long direct, long heap) {
    static Usage now() {
      ManagementFactory.getMemoryMXBean().gc();
      return new Usage(
          ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
              .getOpenFileDescriptorCount(),
          ManagementFactory.getThreadMXBean().getThreadCount(),
          ((ByteBufAllocatorMetricProvider) ByteBufAllocator.DEFAULT).metric().usedDirectMemory(),
          ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed());
    }
  }
}
