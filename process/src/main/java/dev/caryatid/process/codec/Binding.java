package dev.caryatid.process.codec;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.MessageFormatException;
import java.lang.reflect.Type;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.databind.JacksonModule;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.deser.ValueInstantiator;
import tools.jackson.databind.deser.bean.BeanDeserializerBase;
import tools.jackson.databind.node.NullNode;
import tools.jackson.dataformat.cbor.CBORFactory;

/** Runs one Jackson mapper between objects and well-formed CBOR. */
final class Binding {
  private static final CBORFactory CBOR = SerdeMapper.factory();
  private static final Binding STANDARD = new Binding(List.of());

  private final ObjectMapper mapper;
  private final boolean hasModules;
  private final @Nullable PlainRecords plainRecords;
  final WarmUp warmUp = new WarmUp(this);

  private Binding(List<JacksonModule> modules) {
    mapper = SerdeMapper.create(CBOR, modules);
    hasModules = !modules.isEmpty();
    plainRecords = hasModules ? null : new PlainRecords(mapper);
  }

  /** Codecs without modules share one mapper, and so what it has learnt about types. */
  static Binding with(List<JacksonModule> modules) {
    return modules.isEmpty() ? STANDARD : new Binding(modules);
  }

  static JsonParser parser(byte[] cbor, boolean plain) {
    return plain ? STANDARD.mapper.createParser(cbor) : PlainCbor.parser(cbor);
  }

  byte[] write(Object message, Dialect dialect, int limit, String limitName, boolean packs) {
    // With room for its head alone, one long value gets an array of its exact size, and no copy.
    boolean isOneValue = message instanceof byte[] || message instanceof String;
    var out = new CborOutput(limit, limitName, packs, isOneValue ? 8 : CborOutput.USUAL_SIZE);
    try {
      if (plainRecords == null || !plainRecords.write(message, out)) {
        mapper.writeValue(new CborGenerator(out, dialect), message);
      }
    } catch (RuntimeException | StackOverflowError e) {
      throw Failures.of("cannot encode " + message.getClass().getTypeName(), e);
    }
    return out.toByteArray();
  }

  /** The mapper caches what it builds for a typed writer. */
  void prepareWriter(Type type) {
    mapper.writerFor(mapper.constructType(type));
  }

  void prepareReader(Type type) {
    mapper.readerFor(mapper.constructType(type));
    if (plainRecords != null && type instanceof Class<?> plain) {
      plainRecords.get(plain);
    }
  }

  /** Returns whether a module has changed how a class is read. */
  boolean isReadByModule(Class<?> type) {
    try {
      ValueDeserializer<?> reader = reader(type);
      if (mapper.deserializationConfig().findMixInClassFor(type) != null) {
        return true;
      }
      if (reader instanceof BeanDeserializerBase bean) {
        ValueInstantiator builder = bean.getValueInstantiator();
        return bean.handledType() != type || isForeign(builder.getClass());
      }
      return isForeign(reader.getClass())
          || (Types.isJacksons(reader.getClass()) && reader.handledType() != type);
    } catch (RuntimeException unreadable) {
      return false;
    }
  }

  private static boolean isForeign(Class<?> type) {
    return !Types.isJacksons(type) && !SerdeMapper.OWN_READERS.contains(type);
  }

  /** Reads checked CBOR. */
  @Nullable Object read(byte[] cbor, CborCheck found, Type type) {
    Object message = plainRecords == null ? null : plainRecords.read(cbor, type);
    if (message != null) {
      return message;
    }
    return found.foundPacked() == 0
        ? read(cbor, found.foundPlain(), type)
        : readPacked(cbor, found, type);
  }

  /** Reads checked CBOR that has {@link PackedBytes}, as it would be read without. */
  private @Nullable Object readPacked(byte[] cbor, CborCheck found, Type type) {
    Object message =
        found.foundPlain()
            ? PackedBytes.readIfAllTaken(found.foundPacked(), () -> read(cbor, true, type))
            : null;
    if (message != null) {
      return message;
    }
    byte[] unpacked = PackedBytes.unpack(cbor);
    return read(unpacked, CborCheck.isPlain(unpacked), type);
  }

  /**
   * Has Jackson read checked CBOR.
   *
   * @param plain what {@link CborCheck#check} said of it
   */
  @Nullable Object read(byte[] cbor, boolean plain, Type type) {
    try (JsonParser parser = plain ? mapper.createParser(cbor) : PlainCbor.parser(cbor)) {
      if (parser.nextToken() == JsonToken.VALUE_NULL && type == Object.class) {
        return NullNode.getInstance();
      }
      if (isTagged(type) && isOtherVariant(parser, Variants.of(Types.erase(type)))) {
        return null;
      }
      Object message = mapper.readValue(parser, mapper.constructType(type));
      if (message == null) {
        throw new MessageFormatException("it is null or an empty array");
      }
      return message;
    } catch (RuntimeException | StackOverflowError e) {
      throw Failures.of("cannot read the message as " + type.getTypeName(), e);
    }
  }

  /** A module that reads a variant or a sealed interface decides on all of its form. */
  private boolean isTagged(Type type) {
    if (Variants.of(Types.erase(type)).members().isEmpty()) {
      return false;
    }
    return !hasModules || !isForeign(reader(type).getClass());
  }

  private ValueDeserializer<?> reader(Type type) {
    return mapper._deserializationContext().findRootValueDeserializer(mapper.constructType(type));
  }

  /** If not, leaves the parser where a variant's deserializer can go on: at or before the tag. */
  private static boolean isOtherVariant(JsonParser parser, Variants wanted) {
    String tag = VariantReader.tag(parser);
    if (!wanted.skipsOnWire(tag)) {
      return false;
    }
    if (parser.hasToken(JsonToken.PROPERTY_NAME)) {
      parser.nextToken();
      parser.skipChildren();
      VariantReader.end(parser);
    }
    return true;
  }
}
