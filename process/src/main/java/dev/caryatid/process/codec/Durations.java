package dev.caryatid.process.codec;

import dev.caryatid.sdk.MessageFormatException;
import java.time.Duration;
import tools.jackson.databind.deser.std.StdConvertingDeserializer;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.ser.std.StdConvertingSerializer;
import tools.jackson.databind.util.StdConverter;

/** Gives {@link Duration} the wire form of Rust's. */
final class Durations {
  private static final int NANOS_PER_SECOND = 1_000_000_000;

  private record Parts(long secs, int nanos) {}

  private Durations() {}

  static void addTo(SimpleModule module) {
    module.addSerializer(Duration.class, new StdConvertingSerializer(new Split()));
    module.addDeserializer(Duration.class, new StdConvertingDeserializer<>(new Join()));
  }

  private static final class Split extends StdConverter<Duration, Parts> {
    @Override
    public Parts convert(Duration duration) {
      return new Parts(duration.toSeconds(), duration.toNanosPart());
    }
  }

  private static final class Join extends StdConverter<Parts, Duration> {
    @Override
    public Duration convert(Parts parts) {
      if (parts.nanos() < 0 || parts.nanos() >= NANOS_PER_SECOND) {
        throw new MessageFormatException("nanos must be under a second, not " + parts.nanos());
      }
      return Duration.ofSeconds(parts.secs(), parts.nanos());
    }
  }
}
