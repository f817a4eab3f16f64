package dev.caryatid.rabbitmq;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.sdk.Setting;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** The keys of a {@code rabbit-mq} bus's table. */
record Settings(
    List<String> url,
    @Setting(orElse = "caryatid") String exchange,
    @Setting(orElse = "30s", max = 86_400_000) Duration connectTimeout,
    @Setting(orElse = "10s", min = 1000, max = 3_600_000) Duration heartbeat,
    Optional<Path> caFile,
    Optional<Path> credentialsFile,
    @Setting(orElse = "4096", min = 1, max = 1_000_000) int confirmWindow,
    @Setting(orElse = "false") boolean durable,
    @Setting(orElse = "3", min = 0, max = 100) int maxRetries,
    @Setting(orElse = "200ms", max = 30_000) Duration retryDelay,
    @Setting(orElse = "false") boolean byteStrings) {

  /** Leaves a queue's name room for what it is for. */
  private static final int MAX_EXCHANGE_BYTES = 127;

  Settings {
    url = url.isEmpty() ? List.of("amqp://127.0.0.1:5672/%2f") : url;
    for (String node : url) {
      if (!BrokerUrl.parse(node).tls() && caFile.isPresent()) {
        throw new IllegalArgumentException("ca-file is set, so every url must start with amqps://");
      }
    }
    if (exchange.isEmpty()
        || exchange.getBytes(UTF_8).length > MAX_EXCHANGE_BYTES
        || exchange.chars().anyMatch(Character::isISOControl)) {
      throw new IllegalArgumentException(
          "exchange must be 1 to " + MAX_EXCHANGE_BYTES + " bytes, without control characters");
    }
  }

  List<BrokerUrl> nodes() {
    return url.stream().map(BrokerUrl::parse).toList();
  }

  @Override
  public String toString() {
    return "exchange " + exchange + " at " + nodes();
  }
}
