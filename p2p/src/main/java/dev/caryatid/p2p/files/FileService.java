package dev.caryatid.p2p.files;

import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.FileId;
import dev.caryatid.p2p.FileTransfer;
import dev.caryatid.p2p.FileTransfer.Progress;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerInfo;
import dev.caryatid.p2p.host.PeerStream;
import dev.caryatid.p2p.kademlia.DhtService;
import dev.caryatid.p2p.wire.Ulid;
import dev.caryatid.p2p.wire.Varint;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Publishes, fetches and serves files, a step at a time, so that none is ever held in memory. */
public final class FileService implements FileTransfer, AutoCloseable {
  static final SafeLog log = new SafeLog("caryatid.files");

  private static final int STEP = 64 << 10;

  /** The asker acknowledges after so many bytes, as hyveOS does. */
  private static final int ACKNOWLEDGE_AFTER = 104_857;

  /** At this the holder pauses, until two acknowledgements' worth are left. */
  private static final int MAX_UNACKNOWLEDGED = 1 << 20;

  private static final int MAX_PER_CONNECTION = 16;

  /** Bounds the buffers and open files of those that are served at once. The rest wait. */
  private static final int MAX_SERVED = 64;

  /** How many connected peers are asked for a file that no provider gave. */
  private static final int MAX_GUESSES = 20;

  /** For each step of a transfer. */
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private final Host host;
  private final DhtService dht;
  private final BiConsumer<PeerId, Duration> connect;
  private final FileStore store;
  private final Semaphore serving = new Semaphore(MAX_SERVED, true);

  /** Starts to speak the protocol. {@code connect} finds and dials a peer within a timeout. */
  public FileService(
      Host host,
      DhtService dht,
      BiConsumer<PeerId, Duration> connect,
      @Nullable Path dataDir,
      long maxBytes) {
    this.host = host;
    this.dht = dht;
    this.connect = connect;
    store = new FileStore(dataDir, maxBytes);
    host.handle(FileWire.PROTOCOL, MAX_PER_CONNECTION, this::serve);
  }

  private static byte[] key(FileId id) {
    return Varint.concat(Ulid.toBytes(id.ulid()), HexFormat.of().parseHex(id.sha256()));
  }

  private void checkOpen() {
    if (host.isClosed()) {
      throw new PeerException(Kind.CLOSED, "the node is closed");
    }
  }

  @Override
  public FileId publish(InputStream content) throws IOException {
    checkOpen();
    FileId id;
    try (FileStore.Draft draft = store.new Draft()) {
      for (byte[] part = content.readNBytes(STEP);
          part.length > 0;
          part = content.readNBytes(STEP)) {
        draft.write(part);
      }
      id = new FileId(Ulid.next(), draft.hash());
      draft.keepAs(id);
    }
    try {
      dht.setProviding(key(id), true);
      return id;
    } catch (PeerException unannounced) {
      store.remove(id);
      throw unannounced;
    }
  }

  @Override
  public void remove(FileId id) {
    store.remove(id);
    dht.setProviding(key(id), false);
  }

  @Override
  public SeekableByteChannel open(FileId id, Progress progress) {
    checkOpen();
    FileChannel held = store.open(id);
    if (held == null) {
      fetch(id, progress);
      announce(id);
      held = store.open(id);
    }
    if (held == null) {
      throw new PeerException(Kind.UNREACHABLE, id + " was removed as soon as it had come");
    }
    return held;
  }

  /** A node that listens nowhere is of no use as a provider. */
  private void announce(FileId id) {
    try {
      if (!host.addresses().isEmpty()) {
        dht.setProviding(key(id), true);
      }
    } catch (PeerException e) {
      log.warn("{} has come, but others were not told that it is here: {}", id, e.getMessage());
    }
  }

  private void fetch(FileId id, Progress progress) {
    Set<PeerId> holders = new LinkedHashSet<>();
    try (Arrivals<PeerId> providers = dht.providers(key(id))) {
      providers.forEach(holders::add);
    }
    holders.remove(host.id());
    Stream<PeerId> guesses =
        host.peers().stream()
            .filter(peer -> peer.protocols().contains(FileWire.PROTOCOL))
            .map(PeerInfo::id)
            .limit(MAX_GUESSES);
    Stream<PeerId> likeliest =
        holders.stream().sorted(Comparator.comparing(peer -> !host.isConnected(peer)));
    PeerException worst = null;
    for (PeerId holder : Stream.concat(likeliest, guesses).distinct().toList()) {
      try {
        if (fetchFrom(holder, id, progress)) {
          return;
        }
      } catch (PeerException failure) {
        if (Set.of(Kind.CLOSED, Kind.INTERRUPTED, Kind.SETUP).contains(failure.kind())) {
          throw failure;
        }
        worst = worst == null || worst.kind() == Kind.UNREACHABLE ? failure : worst;
      }
    }
    throw worst == null
        ? new PeerException(Kind.UNREACHABLE, "no peer has the file " + id)
        : new PeerException(worst.kind(), "cannot fetch " + id + ": " + worst.getMessage(), worst);
  }

  /** Returns false if the peer does not hold the file. */
  private boolean fetchFrom(PeerId holder, FileId id, Progress progress) {
    connect.accept(holder, PATIENCE);
    host.preferTcp(holder);
    try (PeerStream stream = host.open(holder, FileWire.PROTOCOL, PATIENCE)) {
      stream.write(FileWire.ask(id));
      long length = FileWire.readAnswer(stream);
      if (length < 0) {
        return false;
      }
      store.checkRoom(length);
      stream.write(FileWire.start());
      try (FileStore.Draft draft = store.new Draft()) {
        receive(stream, length, draft, progress);
        if (!draft.hash().equals(id.sha256())) {
          throw new PeerException(Kind.MALFORMED, "what " + holder + " sent has another hash");
        }
        draft.keepAs(id);
        return true;
      }
    }
  }

  private static void receive(
      PeerStream stream, long length, FileStore.Draft draft, Progress progress) {
    for (long done = 0, acknowledged = 0; done < length; ) {
      stream.deadline(PATIENCE);
      byte[] part = stream.readExactly((int) Math.min(STEP, length - done));
      draft.write(part);
      done += part.length;
      if (done - acknowledged >= ACKNOWLEDGE_AFTER && done < length) {
        acknowledged = done;
        stream.write(count(done));
      }
      progress.update(done, length);
    }
    try {
      stream.writeLast(count(length));
    } catch (PeerException gone) {
      log.trace("the holder did not wait for the last acknowledgement", gone);
    }
  }

  private static byte[] count(long bytes) {
    return ByteBuffer.allocate(Long.BYTES).putLong(bytes).array();
  }

  private void serve(PeerStream stream) {
    FileId id = FileWire.readAsk(stream);
    try {
      if (serving.tryAcquire(PATIENCE.toSeconds(), TimeUnit.SECONDS)) {
        try (FileChannel file = store.open(id)) {
          stream.deadline(PATIENCE);
          stream.write(
              FileWire.answer(
                  file == null ? -1 : file.size(), MAX_SERVED - 1 - serving.availablePermits()));
          if (file != null && FileWire.readStart(stream)) {
            send(stream, Channels.newInputStream(file));
          }
        } finally {
          serving.release();
        }
      }
    } catch (IOException | InterruptedException e) {
      log.warn("could not serve {} to {}", id, stream.peer(), e);
      stream.reset();
    }
  }

  private static void send(PeerStream stream, InputStream content) throws IOException {
    long sent = 0;
    long acknowledged = 0;
    for (byte[] part = content.readNBytes(STEP); part.length > 0; part = content.readNBytes(STEP)) {
      stream.deadline(PATIENCE);
      stream.write(part);
      sent += part.length;
      if (sent - acknowledged >= MAX_UNACKNOWLEDGED) {
        while (sent - acknowledged > 2 * ACKNOWLEDGE_AFTER) {
          acknowledged = readCount(stream);
          stream.deadline(PATIENCE);
        }
      }
    }
    stream.writeLast(new byte[0]);
    // hyveOS takes it for a failure if its last acknowledgement is refused.
    stream.readAll(MAX_UNACKNOWLEDGED / 1024);
  }

  private static long readCount(PeerStream stream) {
    return ByteBuffer.wrap(stream.readExactly(Long.BYTES)).getLong();
  }

  /** Deletes the files, if the node has no data directory. */
  @Override
  public void close() {
    store.close();
  }
}
