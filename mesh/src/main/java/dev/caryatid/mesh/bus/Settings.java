package dev.caryatid.mesh.bus;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.Setting;
import java.time.Duration;
import java.util.Optional;

/** The bus's own keys. docs/mesh-bus.md describes each. */
record Settings(
    @Setting(orElse = "caryatid") String exchange,
    Optional<String> secret,
    @Setting(orElse = "30s", min = 0, max = 3_600_000) Duration resumeTimeout,
    @Setting(orElse = "16 MiB", min = 1, max = MAX_RESUME_BUFFER) int resumeBuffer) {
  static final int MAX_RESUME_BUFFER = 64 << 20;

  Settings {
    if (exchange.isEmpty() || exchange.getBytes(UTF_8).length > Topics.MAX_BYTES) {
      throw new IllegalArgumentException(
          "exchange must be from 1 to " + Topics.MAX_BYTES + " bytes");
    }
    if (secret.filter(String::isBlank).isPresent()) {
      throw new IllegalArgumentException("secret is empty");
    }
  }

  @Override
  public String toString() {
    return "the settings of exchange " + Topics.quote(exchange);
  }
}
