package dev.caryatid.p2p.spi;

import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Starts nodes. The API's package finds it as a service, and so depends on none of the parts. */
public interface Engine {
  /** A node's settings, with addresses and ids as text. A null {@code allow} admits anyone. */
  record Settings(
      List<String> listen,
      List<String> announce,
      List<String> bootstrap,
      @Nullable Path dataDir,
      @Nullable List<String> allow,
      boolean clientOnly,
      boolean mdns,
      long maxFilesSize) {}

  /** A started node. */
  interface Running {
    /** Returns the part of a type. */
    <T> T part(Class<T> type);

    /** Stops it. */
    void close();
  }

  /** Starts a node. */
  Running start(Settings settings);
}
