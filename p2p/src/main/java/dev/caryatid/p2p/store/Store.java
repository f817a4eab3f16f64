package dev.caryatid.p2p.store;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributeView;
import java.util.HashMap;
import java.util.Map;
import org.h2.mvstore.MVStore;
import org.h2.mvstore.MVStoreException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An MVStore whose file is at most three times its data, plus 4 MiB, after every commit.
 *
 * <p>Each commit appends a chunk of at least 4 KiB. MVStore may not reuse the space of outdated
 * chunks: after a kill it looks for the newest chunk at the end of the file and along a chain from
 * the header, and with reuse it often settles for an older one, which loses commits.
 *
 * <p>A commit that leaves the file too large copies the data to a new file, syncs it, and renames
 * it over the old one. The name always belongs to a complete and locked file, so a kill at any
 * moment loses nothing. A copy writes about half as much as the commits since the last one.
 *
 * <p>One thread at a time may use a store and its tables, and an interrupt of that thread closes
 * the file. MVStore's background thread is off, so nothing else writes.
 */
public final class Store implements AutoCloseable {
  /** What a commit survives. */
  public enum Durability {
    /** A commit is handed to the operating system. */
    KILL,
    /** A commit is synced to the disk. */
    POWER_CUT
  }

  private static final Logger LOG = LoggerFactory.getLogger(Store.class);

  /** A copy can be twice its data, as inner pages repeat keys. The rest is room to write in. */
  private static final int MAX_MULTIPLE = 3;

  /** Lets a small store take a few hundred commits between copies. */
  private static final long SLACK_BYTES = 4 << 20;

  /** MVStore commits by itself at this much unsaved data, which bounds the memory of a copy. */
  private static final int MAX_UNSAVED_KIB = 4 << 10;

  /**
   * An empty map of this name marks a file in which no space has been reused since it was opened.
   */
  private static final String APPEND_ONLY = "append-only";

  private final @Nullable Path file;
  private final Durability durability;
  private final Map<String, Table<?>> tables = new HashMap<>();
  private MVStore store;

  /** Raises the limit after a copy that failed to meet it, so that not every commit tries again. */
  private long toleratedBytes;

  private Store(@Nullable Path file, MVStore store, Durability durability) {
    this.file = file;
    this.store = store;
    this.durability = durability;
    store.getMapNames().forEach(this::table);
  }

  /** Returns a store without a file. */
  public static Store inMemory() {
    return new Store(null, new MVStore.Builder().open(), Durability.KILL);
  }

  /**
   * Opens or creates a file, and shrinks it if it is too large.
   *
   * @param version the format's version. A file of a later one is refused and left as it is
   */
  public static Store open(Path file, int version, Durability durability) throws IOException {
    MVStore opened = null;
    try {
      if (Files.isRegularFile(file) && Files.size(file) > 0) {
        recoverLastCommits(file.toRealPath(), version);
      }
      opened = openFile(file.toAbsolutePath());
      opened.setStoreVersion(version);
      // A copy must replace a link's target, and not the link.
      Path real = file.toRealPath();
      Files.deleteIfExists(draftOf(real));
      var store = new Store(real, opened, durability);
      store.table(APPEND_ONLY);
      store.commit();
      opened = null;
      return store;
    } catch (MVStoreException | IllegalArgumentException e) {
      throw new IOException("cannot open " + file + ": " + e.getMessage(), e);
    } finally {
      if (opened != null) {
        opened.closeImmediately();
      }
    }
  }

  /**
   * Release 0.1.0 reused space, so an ordinary open of a file that it left at a kill can miss the
   * last commits. A scan of the whole file finds them. A scan also reads a damaged page as empty,
   * so its result is taken only if it is newer and whole.
   */
  private static void recoverLastCommits(Path file, int version) throws IOException {
    long ordinary;
    try (MVStore plain = new MVStore.Builder().fileName(file.toString()).readOnly().open()) {
      if (plain.getStoreVersion() > version) {
        throw new IOException("the format of " + file + " is newer than this release can read");
      }
      if (plain.hasMap(APPEND_ONLY)) {
        return;
      }
      ordinary = plain.getCurrentVersion();
    }
    try (MVStore scanned =
        new MVStore.Builder().fileName(file.toString()).readOnly().recoveryMode().open()) {
      long missed = scanned.getCurrentVersion() - ordinary;
      if (missed <= 0) {
        return;
      }
      var store = new Store(file, scanned, Durability.POWER_CUT);
      if (!store.tables.values().stream().allMatch(Table::isWhole)) {
        throw new IOException("cannot open " + file + ": its last commits are damaged");
      }
      Files.deleteIfExists(draftOf(file));
      store.replaceWithCopy(file).close();
      LOG.info("recovered the last {} commits of {}, which was not closed", missed, file);
    }
  }

  private static MVStore openFile(Path file) {
    MVStore store =
        new MVStore.Builder()
            .fileName(file.toString())
            .autoCommitDisabled()
            .autoCommitBufferSize(MAX_UNSAVED_KIB)
            .open();
    store.setReuseSpace(false);
    // Nothing is overwritten, so outdated chunks need not stay in MVStore's list of chunks.
    store.setRetentionTime(0);
    return store;
  }

  private static Path draftOf(Path file) {
    return file.resolveSibling(file.getFileName() + ".compacting");
  }

  /** Returns the map of this name, which is created if need be. */
  @SuppressWarnings("unchecked") // The file's format says what each map holds.
  public <V> Table<V> table(String name) {
    return (Table<V>) tables.computeIfAbsent(name, unused -> new Table<V>(store.openMap(name)));
  }

  /**
   * Writes the tables' changes.
   *
   * @throws MVStoreException if that fails, which closes the store
   */
  public void commit() {
    store.commit();
    if (file == null) {
      return;
    }
    if (durability == Durability.POWER_CUT) {
      store.sync();
    }
    long limit = MAX_MULTIPLE * dataBytes() + SLACK_BYTES;
    if (fileBytes() > limit + toleratedBytes) {
      compact(file);
      toleratedBytes = fileBytes() > limit ? fileBytes() : 0;
    }
  }

  private long dataBytes() {
    return tables.values().stream().mapToLong(Table::bytes).sum();
  }

  private long fileBytes() {
    return store.getFileStore().size();
  }

  /** A failure, such as a disk too full for the copy, leaves the old file in use. */
  private void compact(Path file) {
    try {
      MVStore copy = replaceWithCopy(file);
      MVStore old = store;
      store = copy;
      tables.values().forEach(table -> table.switchTo(copy));
      old.closeImmediately();
      if (durability == Durability.POWER_CUT) {
        try (FileChannel folder = FileChannel.open(requireNonNull(file.getParent()))) {
          folder.force(true);
        }
      }
    } catch (IOException | MVStoreException e) {
      LOG.warn("cannot compact {}: {}", file, e.toString());
    }
  }

  private MVStore replaceWithCopy(Path file) throws IOException {
    Path draft = Files.createFile(draftOf(file));
    MVStore copy = null;
    boolean replaced = false;
    try {
      var posix = Files.getFileAttributeView(file, PosixFileAttributeView.class);
      if (posix != null) {
        Files.setPosixFilePermissions(draft, posix.readAttributes().permissions());
      }
      copy = openFile(draft);
      copy.setStoreVersion(store.getStoreVersion());
      for (Table<?> table : tables.values()) {
        table.copyTo(copy);
      }
      copy.commit();
      copy.sync();
      Files.move(draft, file, ATOMIC_MOVE);
      replaced = true;
      return copy;
    } finally {
      if (!replaced) {
        if (copy != null) {
          copy.closeImmediately();
        }
        Files.deleteIfExists(draft);
      }
    }
  }

  /** Returns whether the store was closed, by {@link #close} or by a failure to write. */
  public boolean isClosed() {
    return store.isClosed();
  }

  @Override
  public void close() {
    store.close();
  }
}
