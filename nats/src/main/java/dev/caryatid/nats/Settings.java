package dev.caryatid.nats;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.sdk.Setting;
import java.net.URL;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The keys of a {@code nats} bus's table. docs/nats.md describes each. */
record Settings(
    List<String> url,
    @Setting(orElse = "caryatid") String exchange,
    @Setting(orElse = "30s", max = 86_400_000) Duration connectTimeout,
    @Setting(orElse = "5s", min = 1000, max = 3_600_000) Duration heartbeat,
    Optional<String> token,
    Optional<Path> caFile,
    Optional<Path> credentialsFile,
    @Setting(orElse = "32 MiB", min = 65_536) int receiveBuffer,
    @Setting(orElse = "true") boolean byteStrings,
    @Setting(orElse = "false") boolean durable,
    @Setting(orElse = "4096", min = 1, max = 1_000_000) int confirmWindow,
    @Setting(orElse = "3", min = 0, max = 100) int maxRetries,
    @Setting(orElse = "200ms", max = 30_000) Duration retryDelay,
    @Setting(orElse = "10s", min = 1000, max = 3_600_000) Duration ackWait,
    @Setting(orElse = "168h", min = 1000) Duration maxAge,
    @Setting(min = 1, max = 5) Optional<Integer> replicas) {
  private static final int MAX_EXCHANGE_BYTES = 127;
  private static final Pattern URL =
      Pattern.compile("(nats|tls)://(?:([^@/]*)@)?([\\w.-]+|\\[[\\p{XDigit}:]+])(:\\d{1,5})?/?");

  Settings {
    url = url.isEmpty() ? List.of("nats://127.0.0.1:4222") : url;
    if (!url.stream().allMatch(server -> URL.matcher(server).matches())) {
      throw new IllegalArgumentException(
          "a url is nats://host:port or tls://host:port, perhaps with user:password@ before the host");
    }
    if (url.stream()
            .map(server -> server.substring(0, Math.max(server.indexOf(':'), server.indexOf('@'))))
            .distinct()
            .count()
        > 1) {
      throw new IllegalArgumentException("every url must have the same scheme and login");
    }
    if (caFile.isPresent() && !url.getFirst().startsWith("tls")) {
      throw new IllegalArgumentException("ca-file is set, so every url must start with tls://");
    }
    if (exchange.isEmpty() || exchange.getBytes(UTF_8).length > MAX_EXCHANGE_BYTES) {
      throw new IllegalArgumentException("exchange must be 1 to " + MAX_EXCHANGE_BYTES + " bytes");
    }
  }

  /** Returns the servers without their login, as the client puts them into its errors. */
  List<String> servers() {
    return url.stream().map(server -> server.replaceFirst("//.*@", "//")).toList();
  }

  /** Returns what stands before the {@code @}: a user and a password, a token, or nothing. */
  List<String> login() {
    Matcher parts = URL.matcher(url.getFirst());
    return parts.matches() && parts.group(2) != null
        ? Stream.of(parts.group(2).split(":", 2)).map(Subjects::unescape).toList()
        : List.of();
  }

  @Override
  public String toString() {
    return "exchange " + exchange + " at " + servers();
  }
}
