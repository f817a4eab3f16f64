package dev.caryatid.process.codec;

import com.fasterxml.jackson.annotation.JsonIgnore;
import dev.caryatid.process.codec.Construction.Slot;
import dev.caryatid.sdk.MessageFormatException;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Parameter;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.databind.BeanDescription;
import tools.jackson.databind.DatabindException;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.deser.SettableBeanProperty;
import tools.jackson.databind.deser.ValueInstantiator;
import tools.jackson.databind.deser.bean.PropertyValueBuffer;
import tools.jackson.databind.deser.std.StdValueInstantiator;
import tools.jackson.databind.introspect.AnnotatedParameter;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.StringNode;
import tools.jackson.databind.util.ClassUtil;

/** Calls a record's constructor or a {@code @JsonCreator}, once every required field is there. */
final class Creator extends ValueInstantiator.Delegating {
  private static final long serialVersionUID = 1L;
  private static final Set<Class<?>> OPTIONALS =
      Set.of(Optional.class, OptionalInt.class, OptionalLong.class, OptionalDouble.class);

  /** Stands for a field that the message lacks, which to Kotlin differs from a null. */
  private enum Absence {
    MISSING
  }

  private record Field(
      String name, JavaType type, boolean nullable, @Nullable JsonNode defaultValue) {}

  private final transient Field[] fields;
  private final transient @Nullable Construction construction;
  private final transient @Nullable Constructor<?> direct;
  private transient volatile @Nullable Constructor<?> withDefaults;

  Creator(ValueInstantiator constructor, DeserializationConfig config) {
    super(constructor);
    Construction chosen = Introspector.construction(config, constructor.getValueClass());
    construction =
        chosen != null
                && constructor.getWithArgsCreator() != null
                && chosen.constructor().equals(constructor.getWithArgsCreator().getMember())
            ? chosen
            : null;
    direct =
        constructor.getClass() == StdValueInstantiator.class
                && constructor.getWithArgsCreator().getMember() instanceof Constructor<?> plain
            ? plain
            : null;
    SettableBeanProperty[] properties = constructor.getFromObjectArguments(config);
    fields = new Field[properties.length];
    for (int i = 0; i < fields.length; i++) {
      SettableBeanProperty p = properties[i];
      boolean nullable = mayBeNull(p);
      if (construction != null) {
        Slot slot = construction.slots().get(i);
        nullable |= slot.nullable();
        if (construction.guessed()) {
          // On the module path, users open their packages to Jackson alone.
          ClassUtil.checkAndFixAccess(slot.field(), true);
        }
      }
      fields[i] = new Field(p.getName(), p.getType(), nullable, defaultValue(p));
    }
  }

  /** A class whose constructor takes one scalar is also read from that scalar alone. */
  boolean wraps(@Nullable JsonToken token) {
    return construction != null && fields.length == 1 && token != null && token.isScalarValue();
  }

  Object wrap(JsonParser in, DeserializationContext context) {
    return create(context, new Object[] {context.readValue(in, fields[0].type())});
  }

  /** Returns the constructor that it calls, unless it calls something else. */
  @Nullable Constructor<?> constructor() {
    return direct;
  }

  String nameOf(int field) {
    return fields[field].name();
  }

  boolean isNullable(int field) {
    return fields[field].nullable();
  }

  int arity() {
    return fields.length;
  }

  @Override
  public ValueInstantiator createContextual(
      DeserializationContext context, BeanDescription.Supplier bean) {
    return this;
  }

  @Override
  public Object createFromObjectWith(
      DeserializationContext context, SettableBeanProperty[] properties, PropertyValueBuffer read) {
    @Nullable Object[] values = new Object[properties.length];
    for (int i = 0; i < values.length; i++) {
      SettableBeanProperty property = properties[i];
      values[i] =
          read.hasParameter(property) ? read.getParameter(context, property) : Absence.MISSING;
    }
    return create(context, values);
  }

  /** Creates the value from its fields in the constructor's order, null where there is none. */
  Object create(DeserializationContext context, @Nullable Object[] values) {
    BitSet defaulted = null;
    for (int i = 0; i < values.length; i++) {
      boolean missing = values[i] instanceof Absence;
      if (!missing
          && values[i] != null
          && !(fields[i].nullable() && values[i] instanceof JsonNode node && node.isNull())) {
        continue;
      }
      if (construction != null
          && construction.slots().get(i).hasDefault()
          && (missing || !fields[i].nullable())) {
        defaulted = defaulted == null ? new BitSet() : defaulted;
        defaulted.set(i);
        values[i] = zero(construction.constructor().getParameterTypes()[i]);
      } else {
        values[i] = absent(fields[i], context);
      }
    }
    if (construction == null) {
      return construct(context, values);
    }
    if (defaulted != null) {
      return createWithDefaults(construction, values, defaulted);
    }
    Object value = construct(context, values);
    if (construction.guessed()) {
      checkArrived(construction, value, values);
    }
    return value;
  }

  /** Jackson would adapt a method handle anew for each call, which takes a sixth of a read. */
  private Object construct(DeserializationContext context, @Nullable Object[] values) {
    if (direct == null) {
      return createFromObjectWith(context, values);
    }
    try {
      return direct.newInstance(values);
    } catch (InvocationTargetException thrown) {
      Throwable cause = Objects.requireNonNullElse(thrown.getCause(), thrown);
      if (cause instanceof Error error) {
        throw error;
      }
      return context.handleInstantiationProblem(
          getValueClass(),
          values,
          cause instanceof DatabindException
              ? cause
              : context.instantiationException(getValueClass(), cause));
    } catch (ReflectiveOperationException | IllegalArgumentException notCalled) {
      return createFromObjectWith(context, values);
    }
  }

  private Object createWithDefaults(
      Construction kotlin, @Nullable Object[] values, BitSet defaulted) {
    Constructor<?> constructor = withDefaults;
    if (constructor == null) {
      constructor = kotlin.withDefaults();
      ClassUtil.checkAndFixAccess(constructor, true);
      withDefaults = constructor;
    }
    // The masks follow the values, and the last argument only tells the constructors apart.
    @Nullable Object[] arguments = Arrays.copyOf(values, constructor.getParameterCount());
    long[] masks = Arrays.copyOf(defaulted.toLongArray(), values.length);
    for (int i = 0; values.length + i < arguments.length - 1; i++) {
      arguments[values.length + i] = (int) (masks[i / 2] >> (Integer.SIZE * (i % 2)));
    }
    try {
      return constructor.newInstance(arguments);
    } catch (ReflectiveOperationException e) {
      throw new MessageFormatException(
          "the constructor threw " + Objects.requireNonNullElse(e.getCause(), e), e);
    }
  }

  private void checkArrived(Construction guess, Object value, @Nullable Object[] values) {
    for (int i = 0; i < values.length; i++) {
      try {
        Object kept = Objects.requireNonNull(guess.slots().get(i).field()).get(value);
        if (!Objects.deepEquals(kept, values[i])) {
          throw new MessageFormatException(
              describe(fields[i])
                  + " did not keep the value given to the constructor, whose parameters have no"
                  + " names; compile with -parameters, or use a record");
        }
      } catch (IllegalAccessException e) {
        throw new MessageFormatException(describe(fields[i]) + " cannot be read", e);
      }
    }
  }

  private static @Nullable Object zero(Class<?> type) {
    return type.isPrimitive() ? ClassUtil.defaultValue(type) : null;
  }

  private @Nullable Object absent(Field field, DeserializationContext context) {
    Class<?> type = field.type().getRawClass();
    if (field.defaultValue() != null) {
      try {
        return context.readTreeAsValue(field.defaultValue(), field.type());
      } catch (JacksonException | MessageFormatException e) {
        throw new MessageFormatException(
            "the defaultValue of " + describe(field) + " does not fit its type", e);
      }
    }
    if (OPTIONALS.contains(type)) {
      return context.findRootValueDeserializer(field.type()).getNullValue(context);
    }
    if (!field.nullable()) {
      throw new MessageFormatException(
          describe(field) + " is missing or null; send it, or make it Optional or nullable");
    }
    return zero(type);
  }

  private String describe(Field field) {
    return "field \"" + field.name() + "\" of " + getValueClass().getSimpleName();
  }

  private static @Nullable JsonNode defaultValue(SettableBeanProperty property) {
    String text = property.getMetadata().getDefaultValue();
    if (text == null) {
      return null;
    }
    JavaType type = property.getType();
    if ((type.isReferenceType() ? type.getReferencedType() : type).hasRawClass(String.class)) {
      return StringNode.valueOf(text);
    }
    try {
      return JsonMapper.shared().readTree(text);
    } catch (JacksonException notJson) {
      return StringNode.valueOf(text);
    }
  }

  /** Jackson keeps an ignored record component among the creator's properties. */
  static boolean isIgnored(SettableBeanProperty property) {
    if (property.isIgnorable() || !(property.getMember() instanceof AnnotatedParameter member)) {
      return true;
    }
    String name = parameter(member).getName();
    Class<?> owner = member.getDeclaringClass();
    return owner.isRecord()
        && Stream.concat(
                Arrays.stream(owner.getDeclaredFields()), Arrays.stream(owner.getDeclaredMethods()))
            .filter(declared -> declared.getName().equals(name))
            .map(declared -> declared.getAnnotation(JsonIgnore.class))
            .anyMatch(ignore -> ignore != null && ignore.value());
  }

  private static Parameter parameter(AnnotatedParameter member) {
    return ((Executable) member.getMember()).getParameters()[member.getIndex()];
  }

  private static boolean mayBeNull(SettableBeanProperty property) {
    if (isIgnored(property)) {
      return true;
    }
    var member = (AnnotatedParameter) property.getMember();
    Parameter parameter = parameter(member);
    if (saysNullable(parameter) || saysNullable(parameter.getAnnotatedType())) {
      return true;
    }
    // Some compilers do not copy a component's type annotations to a compact constructor.
    RecordComponent[] components = member.getDeclaringClass().getRecordComponents();
    return components != null
        && Arrays.stream(components)
            .anyMatch(
                c -> c.getName().equals(parameter.getName()) && saysNullable(c.getAnnotatedType()));
  }

  private static boolean saysNullable(AnnotatedElement element) {
    return Types.has(element, "Nullable");
  }
}
