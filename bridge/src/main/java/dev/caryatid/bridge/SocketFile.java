package dev.caryatid.bridge;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.ConnectException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.HexFormat;

/**
 * The file of a Unix socket that only its owner can use. A new socket has the permissions that the
 * umask leaves, so it is bound in a private folder, restricted, and only then moved to its place.
 */
final class SocketFile implements AutoCloseable {
  private static final int TYPE_BITS = 0xf000;
  private static final int SOCKET_TYPE = 0xc000;

  private final Path path;
  private final Path folder;
  private boolean published;

  SocketFile(Path path) throws IOException {
    this.path = path.toAbsolutePath();
    checkFree();
    Path parent = Files.createDirectories(requireNonNull(this.path.getParent()));
    // A short name, as a socket's whole path may have only about 100 bytes.
    String name = "." + HexFormat.of().toHexDigits(new SecureRandom().nextInt(), 5);
    folder =
        Files.createDirectory(
            parent.resolve(name),
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
  }

  /** Only a socket that a killed process left behind may be replaced. */
  private void checkFree() throws IOException {
    if (!Files.exists(path, LinkOption.NOFOLLOW_LINKS)) {
      return;
    }
    if (((int) Files.getAttribute(path, "unix:mode", LinkOption.NOFOLLOW_LINKS) & TYPE_BITS)
        != SOCKET_TYPE) {
      throw new IOException(path + " exists and is not a socket");
    }
    try {
      SocketChannel.open(UnixDomainSocketAddress.of(path)).close();
    } catch (ConnectException stale) {
      return;
    }
    throw new IOException(path + " is already in use");
  }

  /** Returns where to bind. */
  Path draft() {
    return folder.resolve("s");
  }

  void publish() throws IOException {
    Files.setPosixFilePermissions(draft(), PosixFilePermissions.fromString("rw-------"));
    Files.move(draft(), path, StandardCopyOption.ATOMIC_MOVE);
    published = true;
    Files.delete(folder);
  }

  @Override
  public void close() throws IOException {
    Files.deleteIfExists(published ? path : draft());
    Files.deleteIfExists(folder);
  }
}
