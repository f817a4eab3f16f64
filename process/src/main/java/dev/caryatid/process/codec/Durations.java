package dev.caryatid.process.codec;

import dev.caryatid.sdk.MessageFormatException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.JsonParser;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.SerializationContext;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.ValueSerializer;
import tools.jackson.databind.module.SimpleModule;

/**
 * Gives {@link Duration} the wire form of Rust's. A record would be shorter, but on the module path
 * Jackson cannot reflect on this package.
 */
final class Durations {
  private static final int NANOS_PER_SECOND = 1_000_000_000;

  private Durations() {}

  static void addTo(SimpleModule module) {
    module.addSerializer(Duration.class, new Writer());
    module.addDeserializer(Duration.class, new Reader());
  }

  private static final class Writer extends ValueSerializer<Duration> {
    @Override
    public void serialize(Duration duration, JsonGenerator out, SerializationContext context) {
      out.writeStartObject(duration);
      out.writeNumberProperty("secs", duration.toSeconds());
      out.writeNumberProperty("nanos", duration.toNanosPart());
      out.writeEndObject();
    }
  }

  private static final class Reader extends ValueDeserializer<Duration> {
    @Override
    public @Nullable Duration deserialize(JsonParser in, DeserializationContext context) {
      String expected = "a map of secs and nanos";
      if (Scalars.takeUnit(in, expected)) {
        return null;
      }
      if (!in.isExpectedStartObjectToken()) {
        throw Scalars.expected(expected, in);
      }
      Long secs = null;
      Integer nanos = null;
      for (String name = in.nextName(); name != null; name = in.nextName()) {
        in.nextToken();
        switch (name) {
          case "secs" -> secs = context.readValue(in, Long.class);
          case "nanos" -> nanos = context.readValue(in, Integer.class);
          default -> in.skipChildren();
        }
      }
      if (secs == null || nanos == null || nanos < 0 || nanos >= NANOS_PER_SECOND) {
        throw new MessageFormatException("a duration needs secs, and nanos from 0 to 999999999");
      }
      return Duration.ofSeconds(secs, nanos);
    }
  }
}
