package dev.caryatid.interop.rabbitmq;

import dev.caryatid.sdk.Variant;
import dev.caryatid.sdk.Variant.Shape;
import java.math.BigInteger;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Every shape of variant. Each peer spells out the same values in its own language. */
sealed interface Sample {
  record Ping() implements Sample {}

  @Variant(value = "None", shape = Shape.NEWTYPE)
  record Nothing() implements Sample {}

  @Variant(shape = Shape.STRUCT)
  record Empty() implements Sample {}

  @Variant(shape = Shape.NEWTYPE)
  record Text(String text) implements Sample {}

  @Variant(shape = Shape.TUPLE)
  record Pair(int number, String text) implements Sample {}

  record Placed(long orderId) implements Sample {}

  @SuppressWarnings("ArrayRecordComponent") // byte[] is the type under test
  @Variant(shape = Shape.NEWTYPE)
  record Bytes(byte[] bytes) implements Sample {}

  @Variant(shape = Shape.TUPLE)
  record Floats(List<Float> singles, List<Double> doubles) implements Sample {}

  @Variant(shape = Shape.TUPLE)
  record Integers(List<Long> signed, BigInteger unsigned) implements Sample {}

  record Options(Optional<String> present, Optional<Integer> absent) implements Sample {}

  @Variant(shape = Shape.NEWTYPE)
  record Letter(char letter) implements Sample {}

  @Variant(shape = Shape.NEWTYPE)
  record Wait(Duration duration) implements Sample {}

  @Variant(shape = Shape.NEWTYPE)
  record Counts(Map<String, Integer> counts) implements Sample {}

  @Variant(shape = Shape.NEWTYPE)
  record Batch(List<Sample> samples) implements Sample {}

  static List<Sample> all() {
    return List.of(
        new Ping(),
        new Nothing(),
        new Empty(),
        new Text("café 🏛"),
        new Pair(-1, "a"),
        new Placed(7),
        new Bytes(new byte[] {0, 23, 24, (byte) 128, (byte) 255}),
        new Floats(List.of(1.5f, 0.1f), List.of(1.0, -0.0, 0.1, 1e300, Double.POSITIVE_INFINITY)),
        new Integers(
            List.of(Long.MIN_VALUE, -25L, 0L, 65536L, Long.MAX_VALUE),
            new BigInteger("18446744073709551615")),
        new Options(Optional.of("here"), Optional.empty()),
        new Letter('é'),
        new Wait(Duration.ofMillis(1500)),
        new Counts(Map.of("a", 1)),
        new Batch(List.of(new Ping(), new Placed(8))));
  }
}
