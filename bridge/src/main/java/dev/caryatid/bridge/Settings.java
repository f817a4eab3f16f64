package dev.caryatid.bridge;

import dev.caryatid.http.Access;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.Setting;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** The module's table. docs/bridge.md describes each key. */
record Settings(
    Optional<String> address,
    @Setting(min = 0, max = 65_535) Optional<Integer> port,
    Optional<Path> socket,
    List<String> allowOrigins,
    Optional<String> token,
    @Setting(orElse = "false") boolean allowUnauthenticated,
    List<String> expose,
    Optional<String> gossipPrefix,
    Optional<Path> sharedDir,
    Optional<Path> db,
    @Setting(orElse = "256 MiB", min = 1) long maxDbSize,
    @Setting(orElse = "30s", min = 1, max = 300_000) Duration requestTimeout) {
  private static final String LOOPBACK = "127.0.0.1";
  private static final int DEFAULT_PORT = 8080;

  Settings {
    if (Access.isOpenToStrangers(address.orElse(LOOPBACK), token) && !allowUnauthenticated) {
      throw new IllegalArgumentException(
          "listening beyond loopback needs a token, or allow-unauthenticated = true");
    }
    allowOrigins = allowOrigins.stream().map(Origins::asSent).toList();
    for (String topic : expose) {
      try {
        Topics.checkTopic(topic);
      } catch (InvalidTopicException e) {
        throw new IllegalArgumentException("expose lists whole topics: " + e.getMessage(), e);
      }
    }
  }

  /** Returns where to listen on TCP. Who asks for a socket alone gets no port beside it. */
  Optional<InetSocketAddress> tcp() {
    return socket.isPresent() && address.isEmpty() && port.isEmpty()
        ? Optional.empty()
        : Optional.of(
            new InetSocketAddress(
                Access.resolve(address.orElse(LOOPBACK)), port.orElse(DEFAULT_PORT)));
  }

  @Override
  public String toString() {
    return "the bridge's settings";
  }
}
