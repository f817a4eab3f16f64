package dev.caryatid.bridge;

import static java.util.Objects.requireNonNull;

import dev.caryatid.p2p.store.Store;
import dev.caryatid.p2p.store.Table;
import io.vertx.grpc.common.GrpcStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The clients' own key-value store. Its file is an MVStore whose store version is this format's,
 * with the one map {@code values} from text to bytes. A put is on disk before it returns.
 *
 * <p>An interrupt would close the file for everybody, so only a thread of its own touches it. That
 * is a platform thread, as compacting a large file would keep a carrier for seconds.
 */
final class LocalDb implements AutoCloseable {
  private static final int VERSION = 1;

  /** Counted for each entry, so that empty ones are bounded too. */
  private static final int ENTRY_BYTES = 64;

  private final Store store;
  private final Table<byte[]> values;
  private final long maxSize;
  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(Thread.ofPlatform().daemon().name("caryatid db").factory());
  private long size;

  private LocalDb(Store store, long maxSize) {
    this.store = store;
    this.maxSize = maxSize;
    values = store.table("values");
    values.forEach((key, value) -> size += sizeOf(key, value));
  }

  /** Opens the store in a file, or in memory if there is none. */
  static LocalDb open(@Nullable Path file, long maxSize) throws IOException {
    if (file == null) {
      return new LocalDb(Store.inMemory(), maxSize);
    }
    Files.createDirectories(requireNonNull(file.toAbsolutePath().getParent()));
    return new LocalDb(Store.open(file, VERSION, Store.Durability.POWER_CUT), maxSize);
  }

  Optional<byte[]> get(String key) {
    return onOwnThread(() -> values.get(key));
  }

  /** Stores a value, and returns the one that it replaces. */
  Optional<byte[]> put(String key, byte[] value) {
    return onOwnThread(
        () -> {
          byte[] previous = values.get(key);
          long growth = sizeOf(key, value) - (previous == null ? 0 : sizeOf(key, previous));
          if (growth > 0 && size + growth > maxSize) {
            throw new Refusal(
                GrpcStatus.RESOURCE_EXHAUSTED,
                "the DB is full: max-db-size is " + maxSize + " bytes");
          }
          values.put(key, value);
          size += growth;
          store.commit();
          return previous;
        });
  }

  private Optional<byte[]> onOwnThread(Supplier<byte @Nullable []> work) {
    try {
      return CompletableFuture.supplyAsync(() -> Optional.ofNullable(work.get()), thread).join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof Refusal refusal ? refusal : e;
    }
  }

  private static long sizeOf(String key, byte[] value) {
    return ENTRY_BYTES + (long) key.length() + value.length;
  }

  @Override
  public void close() {
    thread.close();
    store.close();
  }
}
