package dev.caryatid.p2p;

import dev.caryatid.p2p.wire.Ulid;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;

/**
 * Files of any size, which peers fetch by their id. A node keeps a copy of each file that it has
 * published or fetched, and serves it to any peer that it admits.
 *
 * <p>An {@link IOException} is a fault of the caller's own file or stream. Any other failure is a
 * {@link PeerException}.
 *
 * {@snippet :
 * FileId id = camera.files().publish(Path.of("map.png"));
 * base.files().download(id, Path.of("copy.png"), (done, total) -> {});
 * }
 */
public interface FileTransfer {
  /** Hears how far a transfer is, on the thread that asked for it. */
  @FunctionalInterface
  interface Progress {
    /** Called as bytes arrive. The count starts again if another holder has to be tried. */
    void update(long bytes, long total);
  }

  /** Copies a file into the node's store, and tells the mesh of it. */
  default FileId publish(Path file) throws IOException {
    try (InputStream content = Files.newInputStream(file)) {
      return publish(content);
    }
  }

  /** Publishes all that a stream holds. The caller closes it. */
  FileId publish(InputStream content) throws IOException;

  /**
   * Fetches a file unless the node has it, checks its hash, and opens the node's copy to be read.
   */
  SeekableByteChannel open(FileId id, Progress progress);

  /** Does what {@link #open} does, and puts a copy at a path. That appears whole or not at all. */
  default void download(FileId id, Path target, Progress progress) throws IOException {
    Path draft = target.resolveSibling("." + Ulid.next() + ".part");
    try {
      try (OutputStream out = Files.newOutputStream(draft, StandardOpenOption.CREATE_NEW);
          InputStream in = Channels.newInputStream(open(id, progress))) {
        in.transferTo(out);
      }
      Files.move(draft, target, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** Deletes the node's copy, if it has one. Other nodes keep theirs. */
  void remove(FileId id);
}
