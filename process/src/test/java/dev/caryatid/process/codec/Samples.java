package dev.caryatid.process.codec;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.Variant;
import dev.caryatid.sdk.Variant.Shape;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;

/** Codecs and message types that the codec's tests share. */
final class Samples {
  static final int LIMIT = 16 << 20;
  static final Codec OLD = new Codec(Dialect.V0_1, LIMIT);
  static final Codec NEW = new Codec(Dialect.V0_12, LIMIT);

  sealed interface Message {}

  sealed interface Order extends Message {}

  record Ping() implements Message {}

  @Variant(value = "None", shape = Shape.NEWTYPE)
  record Nothing() implements Message {}

  @Variant(shape = Shape.NEWTYPE)
  record Text(String text) implements Message {}

  @Variant(shape = Shape.TUPLE)
  record Pair(int number, String text) implements Message {}

  record Placed(long orderId, Optional<String> note) implements Order {}

  @Variant(shape = Shape.STRUCT)
  record Empty() implements Order {}

  @Variant(shape = Shape.NEWTYPE)
  record Inner(Colour colour) implements Message {}

  record Batch(List<Message> items) implements Message {}

  enum Signal implements Message {
    Stop
  }

  enum Colour {
    Red
  }

  @Variant("Clock")
  record Tick(Instant time, long number) {}

  record Widths(float single, double wide) {}

  private Samples() {}

  /** Only the type that the user asked for, such as a JsonNode, may be Jackson's. */
  static void assertPlainWords(Throwable error) {
    assertThat(error.getMessage().replace("tools.jackson.databind.JsonNode", ""))
        .doesNotContainPattern(
            "jackson|[A-Z]{2,}_[A-Z]|Feature|[Tt]oken|[Ss]erializ|Creator|Source:|`|[Cc]oerc");
  }

  static byte[] bytes(String hex) {
    return HexFormat.of().parseHex(hex);
  }

  static String hex(byte[] bytes) {
    return HexFormat.of().formatHex(bytes);
  }
}
