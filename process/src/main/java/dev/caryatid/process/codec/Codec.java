package dev.caryatid.process.codec;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.MessageFormatException;
import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;

/**
 * Converts messages to and from their wire form. Safe for use by many threads. Every failure is a
 * {@link MessageFormatException}.
 *
 * <p>This class names no Jackson type, so a process whose messages always fit their receivers never
 * pays for loading it.
 */
public final class Codec {
  /** What stops an endless value where {@code max-message-size} does not apply. */
  private static final int MAX_IN_MEMORY_SIZE = 1 << 30;

  private final Dialect dialect;
  private final int maxMessageSize;

  /** Creates a codec that writes one dialect and reads both. */
  public Codec(Dialect dialect, int maxMessageSize) {
    if (maxMessageSize < 1) {
      throw new IllegalArgumentException("the size limit must be positive, not " + maxMessageSize);
    }
    this.dialect = dialect;
    this.maxMessageSize = maxMessageSize;
  }

  /**
   * Builds and caches the reader and writer of a type and of the types in it, so that its first
   * message does not wait for them. Never throws: if the type has no wire form, its messages fail
   * with the reason.
   */
  public void prepare(Class<?> type) {
    WarmUp.prepare(type);
  }

  /**
   * Loads Jackson and converts sample messages, REST requests and responses among them. The first
   * call takes about a second of CPU time, which the first real message would otherwise wait for.
   */
  public void warmUp() {
    WarmUp.convertSamples(dialect);
  }

  /** Returns a message as CBOR, unless a receiver with the same limits would refuse it. */
  public byte[] encode(Object message) {
    byte[] cbor = Binding.write(message, dialect, maxMessageSize, "max-message-size");
    if (CborCheck.mayExpandTooFar(cbor.length, maxMessageSize)) {
      CborCheck.check(cbor, maxMessageSize);
    }
    return cbor;
  }

  /**
   * Reads CBOR, which need not be trusted, as the given type.
   *
   * @return null if the type asks for some variants and the message is another
   */
  public <T> @Nullable T decode(byte[] cbor, Class<T> type) {
    CborCheck.check(cbor, maxMessageSize);
    return Binding.read(cbor, type);
  }

  /**
   * Returns the message itself if it has the given type, or else what its wire form reads as. The
   * size limit does not apply.
   *
   * @return null if the type asks for some variants and the message is another
   */
  public <T> @Nullable T convert(Object message, Class<T> type) {
    if (type.isInstance(message)) {
      return type.cast(message);
    }
    String sent = Variants.of(message.getClass()).name();
    if (sent != null && Variants.of(type).skipsVariant(sent)) {
      return null;
    }
    return Binding.read(writeInMemory(message, dialect), type);
  }

  /** Does what {@link #decode} does, for any type. */
  public @Nullable Object decodeAs(byte[] cbor, Type type) {
    CborCheck.check(cbor, maxMessageSize);
    return type instanceof Class<?> plain
        ? Binding.read(cbor, plain)
        : Binding.readGeneric(cbor, type);
  }

  /** Does what {@link #convert} does, for any type. */
  public @Nullable Object convertTo(Object message, Type type) {
    return type instanceof Class<?> plain
        ? convert(message, plain)
        : Binding.readGeneric(writeInMemory(message, dialect), type);
  }

  /** Returns a message's wire shape as one line of JSON. The size limit does not apply. */
  public String toJson(Object message) {
    // JSON spells () and char as the older dialect does.
    return JsonText.fromCbor(writeInMemory(message, Dialect.V0_1));
  }

  /** Returns any message as one line of text for people, cut after {@code limit} characters. */
  public static String show(Object message, int limit) {
    String text;
    try {
      text = JsonText.fromCbor(writeInMemory(message, Dialect.V0_1));
    } catch (MessageFormatException noWireForm) {
      text = message.toString();
    }
    return Topics.escape(text, limit);
  }

  /** Reads JSON as {@link #decode} reads the same value in CBOR, under the same limits. */
  public <T> @Nullable T fromJson(String json, Class<T> type) {
    return decode(JsonText.toCbor(json, maxMessageSize), type);
  }

  private static byte[] writeInMemory(Object message, Dialect dialect) {
    return Binding.write(message, dialect, MAX_IN_MEMORY_SIZE, "the limit for conversions");
  }
}
