package dev.caryatid.bridge;

import static java.util.Objects.requireNonNull;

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
import org.h2.mvstore.MVMap;
import org.h2.mvstore.MVStore;
import org.h2.mvstore.MVStoreException;
import org.jspecify.annotations.Nullable;

/**
 * The clients' own key-value store. Its file is an MVStore whose store version is this format's,
 * with the one map {@code values} from text to bytes. A put is on disk before it returns.
 *
 * <p>An interrupt would close the file for everybody, so only a thread of its own touches it.
 */
final class LocalDb implements AutoCloseable {
  private static final int VERSION = 1;

  /** Counted for each entry, so that empty ones are bounded too. */
  private static final int ENTRY_BYTES = 64;

  private final MVStore store;
  private final MVMap<String, byte[]> values;
  private final long maxSize;
  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(Thread.ofVirtual().name("caryatid db").factory());
  private long size;

  private LocalDb(MVStore store, long maxSize) {
    this.store = store;
    this.maxSize = maxSize;
    values = store.openMap("values");
    values.forEach((key, value) -> size += sizeOf(key, value));
  }

  /** Opens the store in a file, or in memory if there is none. */
  static LocalDb open(@Nullable Path file, long maxSize) throws IOException {
    var builder = new MVStore.Builder();
    if (file != null) {
      Files.createDirectories(requireNonNull(file.toAbsolutePath().getParent()));
      builder.fileName(file.toAbsolutePath().toString());
    }
    try {
      MVStore store = builder.open();
      if (store.getStoreVersion() > VERSION) {
        store.closeImmediately();
        throw new IOException("the format of " + file + " is newer than this release can read");
      }
      store.setStoreVersion(VERSION);
      // Every commit is synced, so the space of older versions can be used again at once.
      store.setRetentionTime(0);
      return new LocalDb(store, maxSize);
    } catch (MVStoreException | IllegalArgumentException e) {
      throw new IOException("cannot open " + file + ": " + e.getMessage(), e);
    }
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
          store.sync();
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
