package dev.caryatid.process.codec;

import com.fasterxml.jackson.annotation.JsonIgnore;
import dev.caryatid.sdk.MessageFormatException;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Executable;
import java.lang.reflect.Parameter;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.BeanDescription;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.deser.SettableBeanProperty;
import tools.jackson.databind.deser.ValueInstantiator;
import tools.jackson.databind.deser.bean.PropertyValueBuffer;
import tools.jackson.databind.introspect.AnnotatedParameter;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.StringNode;
import tools.jackson.databind.util.ClassUtil;

/** Calls a record's constructor or a {@code @JsonCreator}, once every required field is there. */
final class Creator extends ValueInstantiator.Delegating {
  private static final long serialVersionUID = 1L;
  private static final Set<Class<?>> OPTIONALS =
      Set.of(Optional.class, OptionalInt.class, OptionalLong.class, OptionalDouble.class);

  private record Field(
      String name, JavaType type, boolean nullable, @Nullable JsonNode defaultValue) {}

  private final transient Field[] fields;

  Creator(ValueInstantiator constructor, DeserializationConfig config) {
    super(constructor);
    fields =
        Arrays.stream(constructor.getFromObjectArguments(config))
            .map(p -> new Field(p.getName(), p.getType(), isNullable(p), defaultValue(p)))
            .toArray(Field[]::new);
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
      if (read.hasParameter(property)) {
        values[i] = read.getParameter(context, property);
      }
    }
    return create(context, values);
  }

  /** Creates the value from its fields in the constructor's order, null where there is none. */
  Object create(DeserializationContext context, @Nullable Object[] values) {
    for (int i = 0; i < values.length; i++) {
      if (values[i] == null
          || (fields[i].nullable() && values[i] instanceof JsonNode node && node.isNull())) {
        values[i] = absent(fields[i], context);
      }
    }
    return createFromObjectWith(context, values);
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
      throw new MessageFormatException(describe(field) + " is missing or null");
    }
    return type.isPrimitive() ? ClassUtil.defaultValue(type) : null;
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

  private static boolean isNullable(SettableBeanProperty property) {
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
    return Arrays.stream(element.getAnnotations())
        .anyMatch(annotation -> annotation.annotationType().getSimpleName().equals("Nullable"));
  }
}
