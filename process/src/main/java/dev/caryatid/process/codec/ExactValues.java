package dev.caryatid.process.codec;

import static java.time.temporal.ChronoField.NANO_OF_SECOND;

import com.fasterxml.jackson.annotation.JsonFormat;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.MessageFormatException;
import java.io.File;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.Date;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.databind.BeanProperty;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.SerializationContext;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.ValueSerializer;
import tools.jackson.databind.deser.std.DelegatingDeserializer;
import tools.jackson.databind.module.SimpleModule;

/**
 * Keeps what Jackson would change in a relative path and an SQL timestamp, in forms that its own
 * readers still take. The timestamp is known by name, so that {@code java.sql} need not be present.
 */
final class ExactValues {
  private static final int NANOS_PER_MILLI = 1_000_000;

  private ExactValues() {}

  static void addTo(SimpleModule module) {
    module.addSerializer(
        Path.class, SerdeMapper.<Path>writer((path, out) -> out.writeString(text(path))));
    module.addSerializer(
        File.class, SerdeMapper.<File>writer((file, out) -> out.writeString(file.getPath())));
  }

  /** A reader takes a text with a colon for a URI, and trims it. */
  private static String text(Path path) {
    if (path.isAbsolute()) {
      return path.toUri().toString();
    }
    String text = path.toString();
    if (text.isEmpty() || text.contains(":") || !text.equals(text.trim())) {
      throw new MessageFormatException(
          "the relative path %s would not be read back; use an absolute path or a String"
              .formatted(Topics.quote(text)));
    }
    return text;
  }

  static boolean isTimestamp(Class<?> type) {
    return type.getName().equals("java.sql.Timestamp");
  }

  static final class TimestampWriter extends ValueSerializer<Date> {
    private final ValueSerializer<Date> standard;

    @SuppressWarnings("unchecked") // It is the writer of a subclass of Date.
    TimestampWriter(ValueSerializer<?> standard) {
      this.standard = (ValueSerializer<Date>) standard;
    }

    @Override
    public ValueSerializer<?> createContextual(
        SerializationContext context, @Nullable BeanProperty property) {
      return property != null && property.getAnnotation(JsonFormat.class) != null
          ? standard.createContextual(context, property)
          : this;
    }

    @Override
    public void serialize(Date time, JsonGenerator out, SerializationContext context) {
      Instant exact = time.toInstant();
      if (exact.get(NANO_OF_SECOND) % NANOS_PER_MILLI == 0) {
        standard.serialize(time, out, context);
      } else {
        out.writeString(exact.toString());
      }
    }
  }

  static final class TimestampReader extends DelegatingDeserializer {
    TimestampReader(ValueDeserializer<?> standard) {
      super(standard);
    }

    @Override
    protected ValueDeserializer<?> newDelegatingInstance(ValueDeserializer<?> standard) {
      return new TimestampReader(standard);
    }

    @Override
    public @Nullable Object deserialize(JsonParser in, DeserializationContext context) {
      int nanos = in.hasToken(JsonToken.VALUE_STRING) ? nanos(in.getString()) : 0;
      Object time = super.deserialize(in, context);
      if (time != null && nanos % NANOS_PER_MILLI != 0) {
        try {
          time.getClass().getMethod("setNanos", int.class).invoke(time, nanos);
        } catch (ReflectiveOperationException e) {
          throw new MessageFormatException("a Timestamp cannot be built; use an Instant", e);
        }
      }
      return time;
    }

    private static int nanos(String text) {
      try {
        return Instant.parse(text).get(NANO_OF_SECOND);
      } catch (DateTimeException anotherForm) {
        return 0;
      }
    }
  }
}
