package dev.caryatid.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.sdk.Setting;
import dev.caryatid.sdk.text.HeaderRules;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;

/** The module's table. docs/rest.md describes each key. */
record Settings(
    @Setting(orElse = "127.0.0.1") String address,
    @Setting(orElse = "4340", min = 0, max = 65_535) int port,
    @Setting(orElse = "rest") String topic,
    @Setting(min = 1, max = YEAR_MILLIS) Optional<Duration> requestTimeout,
    @Setting(orElse = "30s", min = 1, max = YEAR_MILLIS) Duration idleTimeout,
    @Setting(orElse = "60s", min = 1, max = YEAR_MILLIS) Duration bodyTimeout,
    @Setting(min = 0, max = 1 << 30) Optional<Integer> maxBodySize,
    @Setting(orElse = "16 KiB", min = 256, max = 1 << 20) int maxHeaderSize,
    @Setting(min = 1) Optional<Long> maxBufferedSize,
    @Setting(min = 1, max = 1 << 24) Optional<Integer> maxConnections,
    @Setting(orElse = "2048", min = 1) int maxRequests,
    @Setting(min = 0, max = 1 << 24) Optional<Integer> maxStreams,
    @Setting(orElse = "4 MiB", min = 1) long maxStreamBacklog,
    @Setting(orElse = "15s", min = 10, max = YEAR_MILLIS) Duration heartbeat,
    @Setting(min = 1, max = 1024) Optional<Integer> eventLoops,
    @Setting(orElse = "true") boolean gzip,
    @Setting(orElse = "false") boolean accessLog,
    List<String> forwardHeaders,
    List<String> corsOrigins,
    @Setting(orElse = "false") boolean corsCredentials,
    Optional<Path> tlsCertificate,
    Optional<Path> tlsKey) {
  static final long YEAR_MILLIS = 365L * 24 * 60 * 60 * 1000;
  private static final int MAX_TOPIC_BYTES = 128;

  Settings {
    if (address.isBlank()) {
      throw new IllegalArgumentException("address is empty; 0.0.0.0 is every interface");
    }
    if (topic.getBytes(UTF_8).length > MAX_TOPIC_BYTES
        || Arrays.stream(topic.split("\\.", -1)).anyMatch(Set.of("", "*", "#")::contains)) {
      throw new IllegalArgumentException(
          "topic must be at most " + MAX_TOPIC_BYTES + " bytes, with no empty or wildcard word");
    }
    if (maxBufferedSize.isPresent() && maxBufferedSize.get() < Limits.bodySize(maxBodySize)) {
      throw new IllegalArgumentException("max-buffered-size must be at least max-body-size");
    }
    if (tlsCertificate.isPresent() != tlsKey.isPresent()) {
      throw new IllegalArgumentException("TLS needs both tls-certificate and tls-key");
    }
    forwardHeaders = forwardHeaders.stream().map(name -> name.toLowerCase(Locale.ROOT)).toList();
    for (String name : forwardHeaders) {
      String fault = HeaderRules.fault(name, "");
      if (fault != null) {
        throw new IllegalArgumentException("forward-headers: " + fault);
      }
    }
    Cors.check(corsOrigins, corsCredentials);
  }
}
