package dev.caryatid.process.codec;

import java.time.Instant;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** The {@link Form}s of single values. */
enum ScalarForm implements Form {
  BOOLEAN,
  INT,
  LONG,
  DOUBLE,
  TEXT,
  BYTES,
  INSTANT;

  private static final int FALSE = 0xf4;
  private static final int TRUE = 0xf5;
  private static final int FLOAT_64 = 0xfb;

  // The values 0 to 255, which CborCheck counts as taking no memory.
  private static final Object[] SMALL_INTS = IntStream.range(0, 256).boxed().toArray();
  private static final Object[] SMALL_LONGS = LongStream.range(0, 256).boxed().toArray();

  @Override
  public boolean write(@Nullable Object value, CborOutput out) {
    if (this == TEXT && value instanceof String text) {
      out.text(text);
    } else if (this == LONG && value instanceof Long number) {
      out.integer(number);
    } else if (this == INT && value instanceof Integer number) {
      out.integer(number);
    } else if (this == DOUBLE && value instanceof Double number) {
      out.fixed(FLOAT_64, Double.doubleToRawLongBits(number), Double.BYTES);
    } else if (this == BOOLEAN && value instanceof Boolean state) {
      out.fixed(state ? TRUE : FALSE, 0, 0);
    } else if (this == BYTES && value instanceof byte[] bytes) {
      out.byteArray(bytes, 0, bytes.length);
    } else if (this == INSTANT && value instanceof Instant time) {
      out.text(time.toString());
    } else {
      return false;
    }
    return true;
  }

  @Override
  public Object read(CborCursor in) {
    return switch (this) {
      case BOOLEAN -> in.take(TRUE) ? true : in.take(FALSE) ? false : MISS;
      case INT, LONG -> integer(in);
      case DOUBLE -> in.peek() == FLOAT_64 ? Double.longBitsToDouble(in.takeArgument()) : MISS;
      case TEXT -> text(in);
      case BYTES -> bytes(in);
      case INSTANT -> text(in) instanceof String text ? Instant.parse(text) : MISS;
    };
  }

  private Object integer(CborCursor in) {
    int major = in.peek() >> 5;
    long magnitude = major > CborCursor.NEGATIVE ? -1 : in.takeArgument();
    if (magnitude < 0 || (this == INT && magnitude > Integer.MAX_VALUE)) {
      return MISS;
    }
    long value = major == CborCursor.NEGATIVE ? ~magnitude : magnitude;
    if (value >= 0 && value < SMALL_INTS.length) {
      return (this == INT ? SMALL_INTS : SMALL_LONGS)[(int) value];
    }
    return this == INT ? (Object) (int) value : (Object) value;
  }

  private static Object text(CborCursor in) {
    int length = in.enter(CborCursor.TEXT);
    return length < 0 ? MISS : in.takeText(length);
  }

  private static Object bytes(CborCursor in) {
    int packed = in.takePackedHead();
    if (packed >= 0) {
      return in.takeBytes(packed);
    }
    int length = in.enter(CborCursor.ARRAY);
    byte[] bytes = new byte[Math.max(0, length)];
    for (int i = 0; i < length; i++) {
      long value = in.peek() >> 5 == CborCursor.UNSIGNED ? in.takeArgument() : -1;
      if ((value & ~0xffL) != 0) {
        return MISS;
      }
      bytes[i] = (byte) value;
    }
    return length < 0 ? MISS : bytes;
  }
}
