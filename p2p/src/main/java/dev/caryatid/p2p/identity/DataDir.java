package dev.caryatid.p2p.identity;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Base64;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.LoggerFactory;

/**
 * A node's folder, which it holds alone while this is open. The file {@code identity} has two
 * lines: {@code caryatid-identity 1}, then libp2p's form of the private key in base64.
 */
public final class DataDir implements AutoCloseable {
  private static final String HEADER = "caryatid-identity ";
  private static final String VERSION = "1";
  private static final int MAX_FILE_BYTES = 4096;
  private static final Set<PosixFilePermission> OWNER_ONLY =
      PosixFilePermissions.fromString("rw-------");

  /** Closing any channel to a file drops the JVM's lock on it, so a second is never opened. */
  private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

  private final Path folder;
  private final FileChannel lock;

  private DataDir(Path folder, FileChannel lock) {
    this.folder = folder;
    this.lock = lock;
  }

  /** Creates the folder if need be, and locks it. */
  public static DataDir open(Path path) {
    try {
      Path folder = Files.createDirectories(path, permissions(path, "rwx------")).toRealPath();
      if (HELD.add(folder)) {
        FileChannel lock = null;
        boolean locked = false;
        try {
          lock = FileChannel.open(folder.resolve("lock"), CREATE, WRITE);
          locked = lock.tryLock() != null;
          if (locked) {
            return new DataDir(folder, lock);
          }
          lock.close();
        } finally {
          if (!locked) {
            HELD.remove(folder);
          }
        }
      }
    } catch (IOException e) {
      throw new PeerException(
          Kind.SETUP, "cannot use the data directory " + path + ": " + reasonOf(e), e);
    }
    throw new PeerException(Kind.SETUP, "another node is using the data directory " + path);
  }

  /** Returns the stored identity, or stores a new one. A damaged file is never replaced. */
  public Identity identity() {
    Path file = folder.resolve("identity");
    try {
      return Files.exists(file) ? read(file) : create(file);
    } catch (IOException | IllegalArgumentException e) {
      throw new PeerException(
          Kind.SETUP, "cannot use the identity in " + file + ": " + e.getMessage(), e);
    }
  }

  private static Identity read(Path file) throws IOException {
    List<String> lines =
        Files.size(file) > MAX_FILE_BYTES ? List.of() : Files.readAllLines(file, ISO_8859_1);
    if (lines.size() < 2 || !lines.getFirst().startsWith(HEADER)) {
      throw new IllegalArgumentException("it is not an identity file");
    }
    if (!lines.getFirst().strip().equals(HEADER + VERSION)) {
      throw new IllegalArgumentException("its format is newer than this release can read");
    }
    if (isPosix(file) && !OWNER_ONLY.containsAll(Files.getPosixFilePermissions(file))) {
      LoggerFactory.getLogger("caryatid.p2p").warn("others could read {}; now only you can", file);
      Files.setPosixFilePermissions(file, OWNER_ONLY);
    }
    return Identity.decode(Base64.getDecoder().decode(lines.get(1).strip()));
  }

  private static Identity create(Path file) throws IOException {
    Identity identity = Identity.generate();
    String text = HEADER + VERSION + "\n" + Base64.getEncoder().encodeToString(identity.encode());
    Path draft = file.resolveSibling("identity.new");
    Files.deleteIfExists(draft);
    try (FileChannel out =
        FileChannel.open(draft, Set.of(CREATE_NEW, WRITE), permissions(file, "rw-------"))) {
      out.write(ByteBuffer.wrap((text + "\n").getBytes(ISO_8859_1)));
      out.force(true);
    }
    Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    return identity;
  }

  private static boolean isPosix(Path path) {
    return path.getFileSystem().supportedFileAttributeViews().contains("posix");
  }

  private static FileAttribute<?>[] permissions(Path path, String mode) {
    return isPosix(path)
        ? new FileAttribute<?>[] {
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(mode))
        }
        : new FileAttribute<?>[0];
  }

  @Override
  public void close() {
    try {
      lock.close();
    } catch (IOException e) {
      throw new PeerException(Kind.SETUP, "cannot unlock " + folder + ": " + reasonOf(e), e);
    } finally {
      HELD.remove(folder);
    }
  }

  private static String reasonOf(IOException failure) {
    return switch (failure) {
      case AccessDeniedException e -> "permission denied";
      case FileAlreadyExistsException e -> "a file is in the way";
      default -> String.valueOf(failure.getMessage());
    };
  }
}
