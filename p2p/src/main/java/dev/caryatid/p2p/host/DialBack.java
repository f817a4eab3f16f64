package dev.caryatid.p2p.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.calls.Waits;
import dev.caryatid.p2p.wire.Protobuf;
import dev.caryatid.p2p.wire.Varint;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Reaches a peer that cannot be dialled, such as one behind NAT, by having it dial us. The asker
 * tells some of its peers, and each that is connected to the target passes the wish on. The
 * target's answer also shows that it is alive, and why the two cannot meet. docs/mesh-protocol.md
 * has the messages.
 */
final class DialBack {
  private static final String ASK = "/caryatid/dial-back/ask/1";
  private static final String DIAL = "/caryatid/dial-back/dial/1";
  private static final int MAX_BYTES = 4096;
  private static final int MAX_STREAMS = 16;

  /** Bootstrap peers are asked first, as they are connected to most. */
  private static final int MAX_ASKED = 4;

  /** A dial that can succeed has mostly done so by then. */
  private static final long HEAD_START_MILLIS = 300;

  private static final long POLL_MILLIS = 10;
  private static final Duration DIAL_TIMEOUT = Duration.ofSeconds(3);
  private static final Duration ANSWER_TIMEOUT = DIAL_TIMEOUT.plusSeconds(1);

  private static final int PEER = 1;
  private static final int PROTOCOL = 2;
  private static final int ADDRESS = 3;
  private static final int SEEN_AT = 4;
  private static final int FAILED = 5;

  private record Fields(Map<Integer, List<byte[]>> byNumber) {
    /** An empty stream gives no fields. */
    static Fields read(PeerStream stream) {
      Map<Integer, List<byte[]>> fields = new HashMap<>();
      try {
        Protobuf.forEachField(
            stream.readAll(MAX_BYTES),
            (number, value) -> fields.computeIfAbsent(number, key -> new ArrayList<>()).add(value));
      } catch (IOException e) {
        throw new PeerException(Kind.MALFORMED, "a dial-back message is malformed", e);
      }
      return new Fields(fields);
    }

    byte[] first(int number) {
      return byNumber.getOrDefault(number, List.of(new byte[0])).getFirst();
    }

    PeerId peer() {
      try {
        return PeerId.fromBytes(first(PEER));
      } catch (IllegalArgumentException e) {
        throw new PeerException(Kind.MALFORMED, "a dial-back message names no peer", e);
      }
    }

    List<Multiaddr> addresses(int number) {
      return Identify.readable(byNumber.getOrDefault(number, List.of()));
    }
  }

  private final Host host;

  DialBack(Host host) {
    this.host = host;
    host.protocols.add(ASK, MAX_STREAMS, this::passOn);
    host.protocols.add(DIAL, MAX_STREAMS, this::dial);
  }

  Optional<String> reach(PeerId peer, String protocol, Duration timeout) {
    long deadline = Waits.deadline(timeout);
    CompletableFuture<Optional<String>> direct =
        inBackground(
            () -> {
              host.connect(peer, timeout);
              return Optional.empty();
            });
    List<CompletableFuture<Optional<String>>> answers = new ArrayList<>();
    awaitEnd(direct, Math.min(HEAD_START_MILLIS, timeout.toMillis()));
    if (!host.isConnected(peer) && host.admits(peer) && !host.isClosed()) {
      Duration patience =
          Collections.min(List.of(ANSWER_TIMEOUT.plusMillis(200), Waits.until(deadline)));
      host.connections.ofAllPeers().stream()
          // One that has not identified itself yet may be a known peer's new TCP connection.
          .filter(common -> common.info == null || common.info.protocols().contains(ASK))
          .limit(MAX_ASKED)
          .forEach(
              common -> answers.add(inBackground(() -> ask(common, peer, protocol, patience))));
    }
    CompletableFuture<Void> all =
        CompletableFuture.allOf(
            Stream.concat(Stream.of(direct), answers.stream())
                .toArray(CompletableFuture<?>[]::new));
    while (!all.isDone() && !host.isConnected(peer)) {
      awaitEnd(all, POLL_MILLIS);
    }
    if (host.isConnected(peer)) {
      host.connect(peer, Waits.until(deadline));
      return Optional.empty();
    }
    return answers.stream()
        .filter(answer -> answer.state() == Future.State.SUCCESS)
        .flatMap(answer -> answer.resultNow().stream())
        .findFirst()
        .or(() -> Waits.get(direct, deadline, () -> Dialer.unreachable(peer, "no answer in time")));
  }

  private static <T> CompletableFuture<T> inBackground(Supplier<T> work) {
    return CompletableFuture.supplyAsync(work, Thread::startVirtualThread);
  }

  private static void awaitEnd(Future<?> work, long millis) {
    try {
      work.get(millis, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      throw Waits.interrupted(e);
    } catch (ExecutionException | TimeoutException seenLater) {
      Host.log.trace("a dial has not succeeded", seenLater);
    }
  }

  private Optional<String> ask(Connection common, PeerId peer, String protocol, Duration patience) {
    try (PeerStream stream = host.protocols.open(common, ASK, Waits.deadline(patience))) {
      stream.writeLast(wish(peer, protocol.getBytes(UTF_8), List.of()));
      Fields answer = Fields.read(stream);
      return answer.byNumber.containsKey(FAILED)
          ? Optional.of(
              Obstacles.between(
                  host.addresses(), answer.addresses(ADDRESS), answer.addresses(SEEN_AT)))
          : Optional.empty();
    }
  }

  /** The common peer gives the asker's id and addresses itself, so none can be made up for it. */
  private void passOn(Connection asker, PeerStream stream) {
    Fields wish = Fields.read(stream);
    Connection target = host.connections.best(wish.peer());
    if (target == null) {
      return;
    }
    // The asker's addresses are known once it has identified itself.
    long deadline = Waits.deadline(ANSWER_TIMEOUT);
    Waits.get(asker.ready, deadline, asker::lost);
    try (PeerStream onward = host.protocols.open(target, DIAL, deadline)) {
      onward.writeLast(
          wish(asker.peer(), wish.first(PROTOCOL), host.addressBook().get(asker.peer())));
      byte[] answer = onward.readAll(MAX_BYTES / 2);
      stream.writeLast(Varint.concat(Protobuf.field(SEEN_AT, target.remote().toBytes()), answer));
    }
  }

  private void dial(Connection common, PeerStream stream) {
    Fields wish = Fields.read(stream);
    PeerId asker = wish.peer();
    if (!host.admits(asker) || !host.speaks(new String(wish.first(PROTOCOL), UTF_8))) {
      return;
    }
    host.addressBook().add(asker, Identify.usableFrom(common.remote(), wish.addresses(ADDRESS)));
    try {
      host.connect(asker, DIAL_TIMEOUT);
    } catch (PeerException e) {
      if (e.kind() == Kind.UNREACHABLE) {
        stream.writeLast(
            Varint.concat(Protobuf.field(FAILED, new byte[0]), encode(host.addresses())));
      }
    }
  }

  private static byte[] wish(PeerId peer, byte[] protocol, List<Multiaddr> addresses) {
    byte[] head =
        Varint.concat(Protobuf.field(PEER, peer.toBytes()), Protobuf.field(PROTOCOL, protocol));
    return Varint.concat(head, encode(addresses));
  }

  private static byte[] encode(List<Multiaddr> addresses) {
    return addresses.stream()
        .limit(AddressBook.MAX_ADDRESSES)
        .map(address -> Protobuf.field(ADDRESS, address.toBytes()))
        .reduce(new byte[0], Varint::concat);
  }
}
