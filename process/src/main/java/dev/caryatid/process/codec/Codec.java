package dev.caryatid.process.codec;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.MessageFormatException;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JacksonModule;

/**
 * Converts messages to and from their wire form. Safe for use by many threads. Every failure is a
 * {@link MessageFormatException}.
 *
 * <p>This class loads Jackson on first need, so a process whose messages always fit their receivers
 * never pays for loading it.
 */
public final class Codec {
  /** What stops an endless value where {@code max-message-size} does not apply. */
  private static final int MAX_IN_MEMORY_SIZE = 1 << 30;

  private static final int MAX_REMEMBERED_TYPES = 4096;

  private final Dialect dialect;
  private final int maxMessageSize;
  private final List<JacksonModule> modules;
  private final Map<Type, Optional<String>> problems = new ConcurrentHashMap<>();
  private volatile @Nullable Binding binding;

  /** Creates a codec that writes one dialect and reads both. */
  public Codec(Dialect dialect, int maxMessageSize) {
    this(dialect, maxMessageSize, List.of());
  }

  /** Creates a codec that also reads and writes what the given modules do. */
  public Codec(Dialect dialect, int maxMessageSize, List<JacksonModule> modules) {
    if (maxMessageSize < 1) {
      throw new IllegalArgumentException("the size limit must be positive, not " + maxMessageSize);
    }
    this.dialect = dialect;
    this.maxMessageSize = maxMessageSize;
    this.modules = List.copyOf(modules);
  }

  /**
   * Builds and caches the reader and writer of a type and of the types in it, so that its first
   * message does not wait for them. Never throws: if the type has no wire form, its messages fail
   * with the reason.
   */
  public void prepare(Type type) {
    binding().warmUp.prepare(type);
  }

  /**
   * Returns why no message could be read from a wire as a type, with the field and the remedy. It
   * loads Jackson only to ask the codec's modules about a problem.
   */
  public Optional<String> whyUnreadable(Type type) {
    Optional<String> problem = problems.get(type);
    if (problem == null) {
      problem =
          Readability.problem(type, part -> !modules.isEmpty() && binding().isReadByModule(part));
      if (problems.size() < MAX_REMEMBERED_TYPES) {
        problems.put(type, problem);
      }
    }
    return problem;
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
    return encode(message, false);
  }

  /** Does the same, and may write long arrays of bytes as byte strings, which Rust cannot read. */
  public byte[] encode(Object message, boolean byteStrings) {
    byte[] cbor =
        binding().write(message, dialect, maxMessageSize, "max-message-size", byteStrings);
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
  @SuppressWarnings("unchecked") // Class.cast would refuse the box of a primitive.
  public <T> @Nullable T decode(byte[] cbor, Class<T> type) {
    return (T) decodeAs(cbor, type);
  }

  /**
   * Returns the message itself if it has the given type, or else what its wire form reads as. The
   * size limit does not apply.
   *
   * @return null if the type asks for some variants and the message is another
   */
  @SuppressWarnings("unchecked") // As in decode.
  public <T> @Nullable T convert(Object message, Class<T> type) {
    return (T) convertTo(message, type);
  }

  /** Does what {@link #decode} does, for any type. */
  public @Nullable Object decodeAs(byte[] cbor, Type type) {
    return binding().read(cbor, CborCheck.of(cbor, maxMessageSize), type);
  }

  /** Does what {@link #convert} does, for any type. */
  public @Nullable Object convertTo(Object message, Type type) {
    if (Conformance.test(message, type)) {
      return message;
    }
    String sent = Variants.of(message.getClass()).name();
    if (sent != null && Variants.of(Types.erase(type)).skipsVariant(sent)) {
      return null;
    }
    byte[] cbor = writeInMemory(message, dialect);
    return binding().read(cbor, CborCheck.isPlain(cbor), type);
  }

  /** Returns a message's wire shape as one line of JSON. The size limit does not apply. */
  public String toJson(Object message) {
    // JSON spells () and char as the older dialect does.
    return JsonText.fromCbor(writeInMemory(message, Dialect.V0_1));
  }

  /** Returns any message as one line of text for people, cut after {@code limit} characters. */
  public static String show(Object message, int limit) {
    return new Codec(Dialect.V0_1, MAX_IN_MEMORY_SIZE).display(message, limit);
  }

  /** Does what {@link #show} does, with this codec's modules. */
  public String display(Object message, int limit) {
    String text;
    try {
      text = toJson(message);
    } catch (MessageFormatException noWireForm) {
      text = message.toString();
    }
    return Topics.escape(text, limit);
  }

  /** Reads JSON as {@link #decode} reads the same value in CBOR, under the same limits. */
  public <T> @Nullable T fromJson(String json, Class<T> type) {
    return decode(JsonText.toCbor(json, maxMessageSize), type);
  }

  private byte[] writeInMemory(Object message, Dialect form) {
    return binding().write(message, form, MAX_IN_MEMORY_SIZE, "the limit for conversions", false);
  }

  /** Threads that race here may each build one, and any will do. */
  private Binding binding() {
    Binding known = binding;
    if (known == null) {
      known = Binding.with(modules);
      binding = known;
    }
    return known;
  }
}
