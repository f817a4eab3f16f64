package dev.caryatid.bridge;

import dev.caryatid.p2p.FileId;
import dev.caryatid.process.topic.Topics;
import io.vertx.grpc.common.GrpcStatus;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.SecureDirectoryStream;
import java.nio.file.StandardOpenOption;
import java.util.Set;

/**
 * The one folder through which clients hand files to the node and get them back. A client may write
 * there, so nothing in it is trusted to be what it was a moment ago.
 */
final class SharedFolder {
  private final Path given;
  private final Path real;

  SharedFolder(Path folder) throws IOException {
    given = folder.toAbsolutePath().normalize();
    real = Files.createDirectories(given).toRealPath();
  }

  Path pathOf(FileId id) {
    return given.resolve(id.ulid());
  }

  /** Opens a regular file in the folder. The refusal does not tell what exists outside it. */
  InputStream open(String path) {
    try {
      Path file = real.resolve(path).toRealPath();
      if (file.startsWith(real) && isPlain(file)) {
        try (DirectoryStream<Path> top = Files.newDirectoryStream(real)) {
          return Channels.newInputStream(
              top instanceof SecureDirectoryStream<Path> secure
                  ? openBelow(secure, real.relativize(file))
                  : Files.newByteChannel(file, LinkOption.NOFOLLOW_LINKS));
        }
      }
      throw refusal(path);
    } catch (IOException | InvalidPathException e) {
      throw refusal(path);
    }
  }

  private Refusal refusal(String path) {
    return new Refusal(
        GrpcStatus.INVALID_ARGUMENT,
        "%s is not a readable file of the shared folder %s; a link that leads out of it, and a file with several hard links, do not count"
            .formatted(Topics.quote(path), given));
  }

  /** A second hard link may be the name of a file elsewhere. */
  private static boolean isPlain(Path file) throws IOException {
    return Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS)
        && (!file.getFileSystem().supportedFileAttributeViews().contains("unix")
            || Files.getAttribute(file, "unix:nlink", LinkOption.NOFOLLOW_LINKS).equals(1));
  }

  /** Follows no link on the way, as a folder may have been swapped for one since it was checked. */
  private static SeekableByteChannel openBelow(SecureDirectoryStream<Path> folder, Path rest)
      throws IOException {
    if (rest.getNameCount() == 1) {
      return folder.newByteChannel(
          rest, Set.of(StandardOpenOption.READ, LinkOption.NOFOLLOW_LINKS));
    }
    try (var inner = folder.newDirectoryStream(rest.getName(0), LinkOption.NOFOLLOW_LINKS)) {
      return openBelow(inner, rest.subpath(1, rest.getNameCount()));
    }
  }
}
