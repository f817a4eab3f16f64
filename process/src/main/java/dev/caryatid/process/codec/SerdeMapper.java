package dev.caryatid.process.codec;

import com.fasterxml.jackson.annotation.JsonTypeInfo;
import dev.caryatid.sdk.MessageFormatException;
import java.math.BigDecimal;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URL;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.core.TokenStreamFactory;
import tools.jackson.databind.BeanDescription;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.KeyDeserializer;
import tools.jackson.databind.MapperFeature;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.PropertyNamingStrategies;
import tools.jackson.databind.SerializationConfig;
import tools.jackson.databind.SerializationContext;
import tools.jackson.databind.SerializationFeature;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.ValueSerializer;
import tools.jackson.databind.cfg.DateTimeFeature;
import tools.jackson.databind.cfg.EnumFeature;
import tools.jackson.databind.cfg.MapperConfig;
import tools.jackson.databind.deser.BeanDeserializerBuilder;
import tools.jackson.databind.deser.ValueDeserializerModifier;
import tools.jackson.databind.introspect.Annotated;
import tools.jackson.databind.introspect.JacksonAnnotationIntrospector;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.node.IntNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.NumericNode;
import tools.jackson.databind.ser.ValueSerializerModifier;
import tools.jackson.databind.ser.bean.BeanSerializerBase;
import tools.jackson.databind.ser.std.ToStringSerializer;
import tools.jackson.dataformat.cbor.CBORFactory;
import tools.jackson.dataformat.cbor.CBORMapper;
import tools.jackson.dataformat.cbor.CBORReadFeature;

/** Sets Jackson up to name, tag and check values as serde does. */
final class SerdeMapper {
  /** Types whose reading or hashing would load a class or look up a host that the sender chose. */
  private static final List<Class<?>> NEVER_READ =
      List.of(Class.class, JavaType.class, InetAddress.class, InetSocketAddress.class, URL.class);

  private SerdeMapper() {}

  static ObjectMapper create() {
    CBORFactory factory =
        CBORFactory.builder()
            // A table of names would keep what senders put in it.
            .disable(TokenStreamFactory.Feature.CANONICALIZE_PROPERTY_NAMES)
            .enable(CBORReadFeature.DECODE_USING_STANDARD_NEGATIVE_BIGINT_ENCODING)
            .disable(CBORReadFeature.READ_UNDEFINED_AS_EMBEDDED_OBJECT)
            .streamReadConstraints(anyLength())
            .build();
    return CBORMapper.builder(factory)
        .addModule(module())
        .annotationIntrospector(new NoClassNames())
        .nodeFactory(new SharedSmallNodes())
        .propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
        .enable(MapperFeature.INFER_RECORD_GETTERS_FROM_COMPONENTS_ONLY)
        .disable(MapperFeature.SORT_PROPERTIES_ALPHABETICALLY)
        .disable(MapperFeature.ALLOW_COERCION_OF_SCALARS)
        .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
        .enable(SerializationFeature.FAIL_ON_EMPTY_BEANS)
        .enable(DeserializationFeature.ACCEPT_EMPTY_ARRAY_AS_NULL_OBJECT)
        .disable(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
        .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
        .disable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
        .enable(EnumFeature.FAIL_ON_NUMBERS_FOR_ENUMS)
        .disable(EnumFeature.READ_ENUMS_USING_TO_STRING, EnumFeature.WRITE_ENUMS_USING_TO_STRING)
        .disable(DateTimeFeature.ADJUST_DATES_TO_CONTEXT_TIME_ZONE)
        .enable(DateTimeFeature.WRITE_DATES_WITH_ZONE_ID)
        .build();
  }

  /** The message's size limits its texts and keys. */
  static StreamReadConstraints anyLength() {
    return StreamReadConstraints.builder()
        .maxStringLength(Integer.MAX_VALUE)
        .maxNameLength(Integer.MAX_VALUE)
        .build();
  }

  private static SimpleModule module() {
    var module = new SimpleModule("serde");
    module.setDeserializers(Scalars.readers());
    module.setDeserializerModifier(new Reading());
    module.setSerializerModifier(new Writing());
    module.addAbstractTypeMapping(Set.class, LinkedHashSet.class);
    Durations.addTo(module);
    module.addSerializer(BigDecimal.class, ToStringSerializer.instance);
    ValueSerializer<Character> character = writer(SerdeMapper::writeCharacter);
    module.addSerializer(Character.class, character).addSerializer(char.class, character);
    ValueSerializer<Number> integerKey = writer((key, out) -> out.writePropertyId(key.longValue()));
    module.addKeySerializer(Byte.class, integerKey).addKeySerializer(Short.class, integerKey);
    return module;
  }

  private static void writeCharacter(char value, JsonGenerator out) {
    if (CborGenerator.isMinicbor(out)) {
      out.writeNumber(value);
    } else {
      out.writeString(String.valueOf(value));
    }
  }

  private static <T> ValueSerializer<T> writer(BiConsumer<T, JsonGenerator> write) {
    return new ValueSerializer<>() {
      @Override
      public void serialize(T value, JsonGenerator out, SerializationContext context) {
        write.accept(value, out);
      }
    };
  }

  private static final class Reading extends ValueDeserializerModifier {
    private static final long serialVersionUID = 1L;

    @Override
    public BeanDeserializerBuilder updateBuilder(
        DeserializationConfig config,
        BeanDescription.Supplier bean,
        BeanDeserializerBuilder builder) {
      if (builder.getValueInstantiator().canCreateFromObjectWith()) {
        builder.setValueInstantiator(new Creator(builder.getValueInstantiator(), config));
      }
      return builder;
    }

    @Override
    public ValueDeserializer<?> modifyDeserializer(
        DeserializationConfig config, BeanDescription.Supplier bean, ValueDeserializer<?> reader) {
      Class<?> type = bean.getBeanClass();
      checkReadable(type);
      if (Variants.isUnion(type)) {
        return new UnionReader(bean.getType());
      }
      Variants variant = Variants.of(type);
      return variant.name() == null
          ? reader
          : new VariantReader(variant.name(), variant.shape(), reader);
    }

    @Override
    public KeyDeserializer modifyKeyDeserializer(
        DeserializationConfig config, JavaType type, KeyDeserializer reader) {
      checkReadable(type.getRawClass());
      return reader;
    }

    private static void checkReadable(Class<?> type) {
      if (NEVER_READ.stream().anyMatch(refused -> refused.isAssignableFrom(type))) {
        throw new MessageFormatException(
            type.getName() + " is never read from a message; use a String");
      }
    }
  }

  private static final class Writing extends ValueSerializerModifier {
    private static final long serialVersionUID = 1L;

    @Override
    public ValueSerializer<?> modifySerializer(
        SerializationConfig config, BeanDescription.Supplier bean, ValueSerializer<?> writer) {
      Class<?> type = bean.getBeanClass();
      if (writer instanceof BeanSerializerBase && Variants.isJdk(type) && !type.isInterface()) {
        // The getters of a thread or a socket make no message.
        return writer(
            (value, out) -> {
              throw new MessageFormatException(type.getName() + " has no wire form");
            });
      }
      Variants variant = Variants.of(type);
      return variant.name() == null
          ? writer
          : new VariantWriter(variant.name(), variant.shape(), writer);
    }

    @Override
    public ValueSerializer<?> modifyKeySerializer(
        SerializationConfig config,
        JavaType type,
        BeanDescription.Supplier bean,
        ValueSerializer<?> writer) {
      // Jackson would write such a key's toString(), which nothing can read back.
      if ((type.isRecordType() || type.isContainerType())
          && bean.get().findJsonValueAccessor() == null
          && bean.get().findJsonKeyAccessor() == null) {
        throw new MessageFormatException(
            type.getRawClass().getTypeName() + " cannot be a map key; use text or an integer");
      }
      return writer;
    }
  }

  private static final class NoClassNames extends JacksonAnnotationIntrospector {
    private static final long serialVersionUID = 1L;

    @Override
    public JsonTypeInfo.@Nullable Value findPolymorphicTypeInfo(
        MapperConfig<?> config, Annotated annotated) {
      JsonTypeInfo.Value info = super.findPolymorphicTypeInfo(config, annotated);
      if (info != null
          && (info.getIdType() == JsonTypeInfo.Id.CLASS
              || info.getIdType() == JsonTypeInfo.Id.MINIMAL_CLASS)) {
        throw new MessageFormatException(
            "@JsonTypeInfo on %s puts class names on the wire; use a sealed interface"
                .formatted(annotated.getName()));
      }
      return info;
    }
  }

  /** Keeps a byte array that is read as a tree to one reference a byte. */
  private static final class SharedSmallNodes extends JsonNodeFactory {
    private static final long serialVersionUID = 1L;
    private static final IntNode[] SMALL =
        IntStream.range(0, 256).mapToObj(IntNode::valueOf).toArray(IntNode[]::new);

    @Override
    public NumericNode numberNode(int value) {
      return value >= 0 && value < SMALL.length ? SMALL[value] : super.numberNode(value);
    }
  }
}
