package dev.caryatid.p2p.files;

import dev.caryatid.p2p.FileId;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The files that a node holds, each named by its id. One is written under another name and then
 * renamed, so whatever has an id's name is whole. Any thread may call it.
 */
final class FileStore {
  /** The format's version is in the folder's name. */
  private static final String FOLDER = "files-1";

  private static final String DRAFT = ".part";

  private final Path folder;
  private final boolean temporary;
  private final long maxBytes;
  private final AtomicLong bytes = new AtomicLong();

  /**
   * Without a data directory the files last until {@link #close}. No folder is made until needed.
   */
  FileStore(@Nullable Path dataDir, long maxBytes) {
    this.temporary = dataDir == null;
    this.maxBytes = maxBytes;
    folder =
        dataDir == null
            ? Path.of(System.getProperty("java.io.tmpdir"), "caryatid-files-" + UUID.randomUUID())
            : dataDir.resolve(FOLDER);
    try {
      for (Path file : list()) {
        if (file.toString().endsWith(DRAFT)) {
          Files.delete(file);
        } else {
          bytes.addAndGet(Files.size(file));
        }
      }
    } catch (IOException e) {
      throw unusable(e);
    }
  }

  private List<Path> list() throws IOException {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> files = Files.list(folder)) {
      return files.toList();
    }
  }

  private PeerException unusable(IOException cause) {
    return cause instanceof ClosedByInterruptException
        ? new PeerException(Kind.INTERRUPTED, "interrupted", cause)
        : new PeerException(Kind.SETUP, "cannot use the files in " + folder + ": " + cause, cause);
  }

  /** Returns null if the node does not have the file. */
  @Nullable FileChannel open(FileId id) {
    try {
      return FileChannel.open(folder.resolve(id.toString()));
    } catch (NoSuchFileException absent) {
      return null;
    } catch (IOException e) {
      throw unusable(e);
    }
  }

  void remove(FileId id) {
    Path file = folder.resolve(id.toString());
    try {
      long size = Files.size(file);
      Files.delete(file);
      bytes.addAndGet(-size);
    } catch (NoSuchFileException absent) {
      FileService.log.trace("{} was not held", id, absent);
    } catch (IOException e) {
      throw unusable(e);
    }
  }

  /** Fails if so many bytes would not fit now. */
  void checkRoom(long more) {
    if (more > maxBytes - bytes.get()) {
      throw new PeerException(
          Kind.OVERLOADED,
          "the node's files would take over max-files-size, which is %d bytes; remove some"
              .formatted(maxBytes));
    }
  }

  /** Deletes the files of a node without a data directory. */
  void close() {
    try {
      if (temporary) {
        for (Path file : list()) {
          Files.deleteIfExists(file);
        }
        Files.deleteIfExists(folder);
      }
    } catch (IOException e) {
      FileService.log.warn("could not delete {}", folder, e);
    }
  }

  /** A file that is being written, by one thread. Closing it deletes it unless it was kept. */
  final class Draft implements AutoCloseable {
    private final Path path = folder.resolve(UUID.randomUUID() + DRAFT);
    private final MessageDigest digest;
    private final FileChannel out;
    private long size;

    Draft() {
      try {
        digest = MessageDigest.getInstance("SHA-256");
        if (folder.getFileSystem().supportedFileAttributeViews().contains("posix")) {
          Files.createDirectories(
              folder,
              PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
        } else {
          Files.createDirectories(folder);
        }
        out = FileChannel.open(path, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
      } catch (IOException e) {
        throw unusable(e);
      } catch (NoSuchAlgorithmException e) {
        throw new IllegalStateException("every Java has SHA-256", e);
      }
    }

    void write(byte[] part) {
      size += part.length;
      bytes.addAndGet(part.length);
      checkRoom(0);
      digest.update(part);
      try {
        for (ByteBuffer rest = ByteBuffer.wrap(part); rest.hasRemaining(); ) {
          out.write(rest);
        }
      } catch (IOException e) {
        throw unusable(e);
      }
    }

    /** Returns the hash in hex. It can be asked for once. */
    String hash() {
      return HexFormat.of().formatHex(digest.digest());
    }

    void keepAs(FileId id) {
      try {
        out.force(false);
        out.close();
        Files.move(path, folder.resolve(id.toString()));
        size = 0;
      } catch (FileAlreadyExistsException e) {
        FileService.log.trace("{} was fetched twice at once", id, e);
      } catch (IOException e) {
        throw unusable(e);
      }
    }

    @Override
    public void close() {
      bytes.addAndGet(-size);
      try {
        out.close();
        Files.deleteIfExists(path);
      } catch (IOException e) {
        throw unusable(e);
      }
    }
  }
}
