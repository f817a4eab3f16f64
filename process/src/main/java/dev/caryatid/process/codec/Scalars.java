package dev.caryatid.process.codec;

import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.MessageFormatException;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonParser.NumberType;
import tools.jackson.core.JsonToken;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.module.SimpleDeserializers;

/** Reads numbers, text, times and arrays of primitives, refusing whatever would change a value. */
final class Scalars {
  private static final int MAX_DECIMAL_LENGTH = 1000;
  private static final Set<String> NOT_FINITE = Set.of("NaN", "Infinity", "-Infinity");

  private Scalars() {}

  static SimpleDeserializers readers() {
    var all = new SimpleDeserializers();
    add(
        all,
        boolean.class,
        "true or false",
        in -> in.currentToken().isBoolean() ? in.getBooleanValue() : null);
    add(all, byte.class, "a byte", in -> fits(in, -128, 127) ? (byte) in.getIntValue() : null);
    add(
        all,
        short.class,
        "a short",
        in -> fits(in, Short.MIN_VALUE, Short.MAX_VALUE) ? in.getShortValue() : null);
    add(
        all,
        int.class,
        "an int",
        in -> fits(in, Integer.MIN_VALUE, Integer.MAX_VALUE) ? in.getIntValue() : null);
    add(
        all,
        long.class,
        "a long",
        in -> fits(in, Long.MIN_VALUE, Long.MAX_VALUE) ? in.getLongValue() : null);
    add(all, float.class, "a float", Scalars::toFloat);
    add(all, double.class, "a double", Scalars::toDouble);
    add(all, char.class, "one character", Scalars::toChar);
    add(all, String.class, "text", in -> isText(in) ? in.getString() : null);
    add(all, BigInteger.class, "an integer", in -> isInteger(in) ? in.getBigIntegerValue() : null);
    add(all, BigDecimal.class, "a decimal number", Scalars::toDecimal);
    add(all, Number.class, "a number", Scalars::toNumber);
    add(all, Instant.class, "an RFC 3339 time", Scalars::toInstant);
    all.addDeserializer(byte[].class, new BytesReader());
    return all;
  }

  /** Takes an empty array, which is how minicbor-serde writes {@code ()} and JSON null. */
  static boolean takeUnit(JsonParser in, String expected) {
    if (!in.hasToken(JsonToken.START_ARRAY)) {
      return false;
    }
    if (in.nextToken() != JsonToken.END_ARRAY) {
      throw new MessageFormatException("expected " + expected + ", found an array");
    }
    return true;
  }

  static MessageFormatException expected(String expected, JsonParser in) {
    String found =
        switch (in.currentToken()) {
          case START_OBJECT, PROPERTY_NAME -> "a map";
          case END_OBJECT -> "an empty map";
          case START_ARRAY -> "an array";
          case VALUE_EMBEDDED_OBJECT -> in.getBinaryValue().length + " bytes";
          case VALUE_STRING -> Topics.quote(in.getString());
          default -> in.getString();
        };
    return new MessageFormatException("expected " + expected + ", found " + found);
  }

  private static void add(
      SimpleDeserializers all,
      Class<?> type,
      String expected,
      Function<JsonParser, @Nullable Object> read) {
    var reader = new Reader(expected, read);
    all.addDeserializers(Map.of(type, reader));
    if (type.isPrimitive()) {
      all.addDeserializers(Map.of(MethodType.methodType(type).wrap().returnType(), reader));
      if (type != byte.class && type != char.class) {
        all.addDeserializers(Map.of(type.arrayType(), new ArrayReader(type, reader)));
      }
    }
  }

  private static boolean isText(JsonParser in) {
    return in.hasToken(JsonToken.VALUE_STRING);
  }

  private static boolean isInteger(JsonParser in) {
    return in.hasToken(JsonToken.VALUE_NUMBER_INT);
  }

  private static boolean fits(JsonParser in, long min, long max) {
    if (!isInteger(in)
        || (in.getNumberType() == NumberType.BIG_INTEGER
            && in.getBigIntegerValue().bitLength() >= Long.SIZE)) {
      return false;
    }
    long value = in.getLongValue();
    return value >= min && value <= max;
  }

  private static @Nullable Double toDouble(JsonParser in) {
    if (in.hasToken(JsonToken.VALUE_NUMBER_FLOAT)) {
      return in.getDoubleValue();
    }
    if (isInteger(in)) {
      BigInteger exact = in.getBigIntegerValue();
      double value = exact.doubleValue();
      return Double.isFinite(value) && new BigDecimal(value).toBigInteger().equals(exact)
          ? value
          : null;
    }
    // JSON has no numbers for these.
    return isText(in) && NOT_FINITE.contains(in.getString())
        ? Double.valueOf(in.getString())
        : null;
  }

  /** A fraction is rounded, or no 0.1 from JSON would fit; its magnitude must survive. */
  private static @Nullable Float toFloat(JsonParser in) {
    Double wide = toDouble(in);
    if (wide == null) {
      return null;
    }
    float value = wide.floatValue();
    boolean lost =
        isInteger(in)
            ? (double) value != wide
            : Float.isInfinite(value) != wide.isInfinite() || (value == 0 && wide != 0);
    return lost ? null : value;
  }

  private static @Nullable Character toChar(JsonParser in) {
    if (isText(in)) {
      return in.getString().length() == 1 ? in.getString().charAt(0) : null;
    }
    return fits(in, 0, Character.MAX_VALUE) ? (char) in.getIntValue() : null;
  }

  private static @Nullable BigDecimal toDecimal(JsonParser in) {
    if (!(isText(in) || in.currentToken().isNumeric())
        || in.getString().length() > MAX_DECIMAL_LENGTH) {
      return null;
    }
    try {
      var value = new BigDecimal(in.getString());
      // Arithmetic on 1e999999999 would take the receiver minutes.
      return Math.abs((long) value.scale()) <= MAX_DECIMAL_LENGTH ? value : null;
    } catch (NumberFormatException e) {
      return null;
    }
  }

  private static @Nullable Number toNumber(JsonParser in) {
    if (in.currentToken().isNumeric()) {
      return in.getNumberValue();
    }
    if (toDecimal(in) != null) {
      throw new MessageFormatException(
          "expected a number, found the text %s; use BigDecimal for a field that holds one"
              .formatted(Topics.quote(in.getString())));
    }
    return toDouble(in);
  }

  private static @Nullable Instant toInstant(JsonParser in) {
    try {
      return isText(in) ? Instant.parse(in.getString()) : null;
    } catch (DateTimeException e) {
      return null;
    }
  }

  /** Reads one kind of scalar, with a function that returns null for a token that does not fit. */
  private static final class Reader extends ValueDeserializer<Object> {
    private final String expected;
    private final Function<JsonParser, @Nullable Object> read;

    /** The values 0 to 255, which {@link CborCheck} counts as taking no memory. */
    private final AtomicReferenceArray<@Nullable Object> small = new AtomicReferenceArray<>(256);

    Reader(String expected, Function<JsonParser, @Nullable Object> read) {
      this.expected = expected;
      this.read = read;
    }

    @Override
    public @Nullable Object deserialize(JsonParser in, DeserializationContext context) {
      return takeUnit(in, expected) ? null : required(in);
    }

    Object required(JsonParser in) {
      int slot = fits(in, 0, 255) ? in.getIntValue() : -1;
      Object value = slot < 0 ? null : small.get(slot);
      if (value == null) {
        value = read.apply(in);
        if (value == null) {
          throw expected(expected, in);
        }
        if (slot >= 0) {
          small.set(slot, value);
        }
      }
      return value;
    }
  }

  private static final class ArrayReader extends ValueDeserializer<Object> {
    private final Class<?> element;
    private final Reader reader;

    ArrayReader(Class<?> element, Reader reader) {
      this.element = element;
      this.reader = reader;
    }

    @Override
    public Object deserialize(JsonParser in, DeserializationContext context) {
      if (!in.isExpectedStartArrayToken()) {
        throw expected("an array", in);
      }
      List<Object> values = new ArrayList<>();
      while (in.nextToken() != JsonToken.END_ARRAY) {
        values.add(reader.required(in));
      }
      Object array = Array.newInstance(element, values.size());
      for (int i = 0; i < values.size(); i++) {
        Array.set(array, i, values.get(i));
      }
      return array;
    }
  }

  private static final class BytesReader extends ValueDeserializer<byte[]> {
    @Override
    public byte[] deserialize(JsonParser in, DeserializationContext context) {
      if (in.hasToken(JsonToken.VALUE_EMBEDDED_OBJECT)) {
        PackedBytes.noteTaken(in);
        return in.getBinaryValue();
      }
      if (!in.isExpectedStartArrayToken()) {
        throw expected("bytes", in);
      }
      byte[] bytes = new byte[64];
      int size = 0;
      while (in.nextToken() != JsonToken.END_ARRAY) {
        if (!fits(in, 0, 255)) {
          throw expected("a byte from 0 to 255", in);
        }
        if (size == bytes.length) {
          bytes = Arrays.copyOf(bytes, 2 * size);
        }
        bytes[size++] = (byte) in.getIntValue();
      }
      return Arrays.copyOf(bytes, size);
    }
  }
}
