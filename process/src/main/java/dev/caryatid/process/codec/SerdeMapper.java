package dev.caryatid.process.codec;

import com.fasterxml.jackson.annotation.JsonFormat;
import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.Tuple;
import dev.caryatid.sdk.Variant.Shape;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.JsonParser;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.core.TokenStreamFactory;
import tools.jackson.databind.BeanDescription;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JacksonModule;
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
import tools.jackson.databind.cfg.MapperBuilder;
import tools.jackson.databind.deser.BeanDeserializerBuilder;
import tools.jackson.databind.deser.ValueDeserializerModifier;
import tools.jackson.databind.deser.bean.BeanDeserializerBase;
import tools.jackson.databind.deser.std.StdDeserializer;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.node.IntNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.NumericNode;
import tools.jackson.databind.ser.ValueSerializerModifier;
import tools.jackson.databind.ser.bean.BeanSerializerBase;
import tools.jackson.databind.ser.impl.UnknownSerializer;
import tools.jackson.databind.ser.std.ToStringSerializer;
import tools.jackson.databind.util.ClassUtil;
import tools.jackson.dataformat.cbor.CBORFactory;
import tools.jackson.dataformat.cbor.CBORMapper;
import tools.jackson.dataformat.cbor.CBORReadFeature;

/** Sets Jackson up to name, tag and check values as serde does. */
final class SerdeMapper {
  /** What this package puts in the place of Jackson's readers of a class. */
  static final Set<Class<?>> OWN_READERS =
      Set.of(Creator.class, TupleReader.class, UnionReader.class, VariantReader.class);

  private static final Logger LOG = LoggerFactory.getLogger("caryatid");

  /** The fields of a class that have drawn a warning. */
  private static final ClassValue<Set<String>> WARNED =
      new ClassValue<>() {
        @Override
        protected Set<String> computeValue(Class<?> type) {
          return ConcurrentHashMap.newKeySet();
        }
      };

  private SerdeMapper() {}

  static CBORFactory factory() {
    return CBORFactory.builder()
        .recyclerPool(Buffers.POOL)
        // A table of names would keep what senders put in it.
        .disable(TokenStreamFactory.Feature.CANONICALIZE_PROPERTY_NAMES)
        .enable(CBORReadFeature.DECODE_USING_STANDARD_NEGATIVE_BIGINT_ENCODING)
        .disable(CBORReadFeature.READ_UNDEFINED_AS_EMBEDDED_OBJECT)
        .streamReadConstraints(anyLength())
        .build();
  }

  /** The user's modules come last, so that their readers and writers are found first. */
  static ObjectMapper create(CBORFactory factory, List<JacksonModule> modules) {
    return withRules(CBORMapper.builder(factory), modules)
        .propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
        .enable(DeserializationFeature.ACCEPT_EMPTY_ARRAY_AS_NULL_OBJECT)
        .build();
  }

  /** Sets the rules that hold for the wire and for a browser's JSON alike. */
  static <M extends ObjectMapper, B extends MapperBuilder<M, B>> B withRules(
      B builder, List<JacksonModule> modules) {
    return builder
        .addModule(module())
        .addModules(modules)
        .addHandler(new Failures.Handler())
        .annotationIntrospector(new Introspector())
        .nodeFactory(new SharedSmallNodes())
        .enable(MapperFeature.INFER_RECORD_GETTERS_FROM_COMPONENTS_ONLY)
        .disable(MapperFeature.SORT_PROPERTIES_ALPHABETICALLY)
        .disable(MapperFeature.ALLOW_COERCION_OF_SCALARS)
        .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
        .enable(SerializationFeature.FAIL_ON_EMPTY_BEANS)
        .disable(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
        .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
        .disable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
        .enable(EnumFeature.FAIL_ON_NUMBERS_FOR_ENUMS)
        .disable(EnumFeature.READ_ENUMS_USING_TO_STRING, EnumFeature.WRITE_ENUMS_USING_TO_STRING)
        .disable(DateTimeFeature.ADJUST_DATES_TO_CONTEXT_TIME_ZONE)
        .enable(DateTimeFeature.WRITE_DATES_WITH_ZONE_ID);
  }

  /** The message's size limits its texts and keys. */
  static StreamReadConstraints anyLength() {
    return StreamReadConstraints.builder()
        .maxStringLength(Integer.MAX_VALUE)
        .maxNameLength(Integer.MAX_VALUE)
        .build();
  }

  private static SimpleModule module() {
    var module =
        new SimpleModule("serde") {
          private static final long serialVersionUID = 1L;

          @Override
          public void setupModule(SetupContext context) {
            super.setupModule(context);
            context.addSerializers(new Protobufs.Writers());
            context.addDeserializers(new Protobufs.Readers());
            context.addKeyDeserializers((type, config, bean) -> MapKeys.reader(type));
          }
        };
    module.setDeserializers(Scalars.readers());
    module.setDeserializerModifier(new Reading());
    module.setSerializerModifier(new Writing());
    module.addAbstractTypeMapping(Set.class, LinkedHashSet.class);
    Durations.addTo(module);
    ExactValues.addTo(module);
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

  static <T> ValueSerializer<T> writer(BiConsumer<T, JsonGenerator> write) {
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
      // Or Jackson would keep a copy of unknown fields, and so have to understand them.
      builder.setIgnoreUnknownProperties(true);
      FixedProperty.addTo(builder, config, bean.get());
      return builder;
    }

    @Override
    public ValueDeserializer<?> modifyDeserializer(
        DeserializationConfig config, BeanDescription.Supplier bean, ValueDeserializer<?> reader) {
      Class<?> type = bean.getBeanClass();
      if (!Types.isJacksons(reader.getClass())) {
        return reader;
      }
      checkReadable(type);
      if (ExactValues.isTimestamp(type)) {
        return new ExactValues.TimestampReader(reader);
      }
      if (Variants.isUnion(type)) {
        return new UnionReader(bean.getType());
      }
      KotlinClass kotlin = KotlinClass.of(type);
      if (kotlin != null && kotlin.isObject()) {
        return tagged(type, new SingletonReader(type));
      }
      JsonFormat format = bean.getClassAnnotations().get(JsonFormat.class);
      boolean isTuple =
          bean.getClassAnnotations().has(Tuple.class)
              || (format != null && format.shape() == JsonFormat.Shape.ARRAY);
      return tagged(
          type,
          isTuple && reader instanceof BeanDeserializerBase && !hasPositionalShape(type)
              ? new TupleReader(reader)
              : reader);
    }

    private static boolean hasPositionalShape(Class<?> type) {
      Shape shape = Variants.of(type).shape();
      return shape == Shape.TUPLE || shape == Shape.NEWTYPE;
    }

    private static ValueDeserializer<?> tagged(Class<?> type, ValueDeserializer<?> reader) {
      Variants variant = Variants.of(type);
      return variant.name() == null
          ? reader
          : new VariantReader(variant.name(), variant.shape(), reader);
    }

    @Override
    public KeyDeserializer modifyKeyDeserializer(
        DeserializationConfig config, JavaType type, KeyDeserializer reader) {
      if (Types.isJacksons(reader.getClass())) {
        checkReadable(type.getRawClass());
      }
      return MapKeys.extend(type, reader);
    }

    private static void checkReadable(Class<?> type) {
      if (Readability.isNeverRead(type)) {
        throw new MessageFormatException(String.valueOf(Readability.ownProblem(type)));
      }
    }
  }

  private static final class Writing extends ValueSerializerModifier {
    private static final long serialVersionUID = 1L;

    @Override
    public ValueSerializer<?> modifySerializer(
        SerializationConfig config, BeanDescription.Supplier bean, ValueSerializer<?> writer) {
      Class<?> type = bean.getBeanClass();
      if (!Types.isJacksons(writer.getClass())) {
        return writer;
      }
      if (ExactValues.isTimestamp(type)) {
        return new ExactValues.TimestampWriter(writer);
      }
      boolean byFields =
          writer instanceof BeanSerializerBase || writer instanceof UnknownSerializer;
      String problem = byFields ? problem(bean.get()) : null;
      if (problem != null) {
        return writer(
            (value, out) -> {
              throw new MessageFormatException(problem);
            });
      }
      if (writer instanceof BeanSerializerBase && config.findMixInClassFor(type) == null) {
        warnOfLostFields(bean.get());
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
      return MapKeys.writer(type, writer);
    }

    /** Such a field may be only a cache, so its class is not refused. */
    private static void warnOfLostFields(BeanDescription bean) {
      Class<?> type = bean.getBeanClass();
      for (Field field : BeanFields.mayBeLost(type)) {
        if (bean.findProperties().stream()
                .noneMatch(p -> p.couldSerialize() && FixedProperty.shows(p, field))
            && WARNED.get(type).add(field.getName())) {
          LOG.warn(
              "field \"{}\" of {} is not sent, so a receiver will not see its value; add a getter"
                  + " and a setter, or make the field transient",
              field.getName(),
              type.getName());
        }
      }
    }

    private static @Nullable String problem(BeanDescription bean) {
      Class<?> type = bean.getBeanClass();
      if (Types.isJdk(type) && !type.isInterface()) {
        // The getters of a thread or a socket make no message.
        return type.getName() + " has no wire form; use a record or a String";
      }
      for (Field field : Types.fields(type)) {
        List<Method> accessors = Types.accessors(type, field.getName()).toList();
        if (accessors.size() == 1
            && accessors.getFirst().getParameterCount() == 1
            && accessors.getFirst().getAnnotations().length + field.getAnnotations().length == 0
            && !Modifier.isTransient(field.getModifiers())
            && !bean.getClassAnnotations().has(JsonIgnoreProperties.class)
            && bean.findProperties().stream()
                .noneMatch(p -> p.couldSerialize() && FixedProperty.shows(p, field))) {
          return ("field \"%s\" of %s has a setter but no getter, so its value would be lost;"
                  + " add a getter, or make the field transient")
              .formatted(field.getName(), type.getSimpleName());
        }
      }
      return null;
    }
  }

  /** Reads a Kotlin {@code object} as its one instance. */
  private static final class SingletonReader extends StdDeserializer<Object> {
    private final Object instance;

    SingletonReader(Class<?> type) {
      super(type);
      try {
        Field field = type.getDeclaredField("INSTANCE");
        ClassUtil.checkAndFixAccess(field, true);
        instance = field.get(null);
      } catch (ReflectiveOperationException e) {
        throw new MessageFormatException(type.getName() + " has no instance; use a data class", e);
      }
    }

    @Override
    public Object deserialize(JsonParser in, DeserializationContext context) {
      if (!in.isExpectedStartObjectToken()) {
        throw Scalars.expected("a map", in);
      }
      in.skipChildren();
      return instance;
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
