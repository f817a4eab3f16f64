package dev.caryatid.process.codec;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonUnwrapped;
import dev.caryatid.sdk.MessageFormatException;
import java.lang.annotation.Annotation;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonParser;
import tools.jackson.databind.BeanDescription;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.PropertyName;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.deser.BeanDeserializerBuilder;
import tools.jackson.databind.deser.NullValueProvider;
import tools.jackson.databind.deser.SettableBeanProperty;
import tools.jackson.databind.introspect.AnnotatedMember;
import tools.jackson.databind.introspect.BeanPropertyDefinition;

/**
 * A property that is written but that nothing can set, such as a final field with an initialiser.
 * Jackson would pass over it. This compares it, and refuses a value that would be lost.
 */
final class FixedProperty extends SettableBeanProperty {
  private final AnnotatedMember accessor;

  private FixedProperty(BeanPropertyDefinition property, BeanDescription bean) {
    super(property, property.getAccessor().getType(), null, bean.getClassAnnotations());
    accessor = property.getAccessor();
  }

  private FixedProperty(FixedProperty from, ValueDeserializer<?> reader, NullValueProvider nulls) {
    super(from, reader, nulls);
    accessor = from.accessor;
  }

  private FixedProperty(FixedProperty from, PropertyName name) {
    super(from, name);
    accessor = from.accessor;
  }

  /** Adds one for each property that shows a field, and none for those that are computed. */
  static void addTo(
      BeanDeserializerBuilder builder, DeserializationConfig config, BeanDescription bean) {
    if (bean.isRecordType() || Throwable.class.isAssignableFrom(bean.getBeanClass())) {
      return;
    }
    List<BeanPropertyDefinition> written =
        config
            .classIntrospectorInstance()
            .forOperation(config)
            .introspectForSerialization(bean.getType(), bean.getClassInfo())
            .findProperties();
    List<Field> fields = new ArrayList<>(Types.fields(bean.getBeanClass()));
    fields.removeIf(f -> Modifier.isTransient(f.getModifiers()) || Types.has(f, "JsonIgnore"));
    List<Field> unnamed = new ArrayList<>(fields);
    unnamed.removeIf(field -> written.stream().anyMatch(property -> shows(property, field)));
    for (BeanPropertyDefinition property : written) {
      AnnotatedMember accessor = property.getAccessor();
      if (accessor != null
          && !builder.hasProperty(property.getFullName())
          && !bean.getIgnoredPropertyNames().contains(property.getName())
          && !bean.getIgnoredPropertyNames().contains(property.getInternalName())
          && !isIgnoredByClass(bean, property.getName())
          && !accessor.hasAnnotation(JsonUnwrapped.class)
          && (fields.stream().anyMatch(field -> shows(property, field))
              || unnamed.stream().anyMatch(field -> field.getType() == accessor.getRawType()))) {
        accessor.fixAccess(true);
        builder.addProperty(new FixedProperty(property, bean));
      }
    }
  }

  private static boolean isIgnoredByClass(BeanDescription bean, String name) {
    JsonIgnoreProperties ignored = bean.getClassAnnotations().get(JsonIgnoreProperties.class);
    return ignored != null && List.of(ignored.value()).contains(name);
  }

  static boolean shows(BeanPropertyDefinition property, Field field) {
    return property.getInternalName().equalsIgnoreCase(field.getName())
        || property.getInternalName().equalsIgnoreCase(Types.withoutIs(field.getName()));
  }

  @Override
  public void set(DeserializationContext context, Object instance, @Nullable Object value) {
    if (!Objects.deepEquals(accessor.getValue(instance), value)) {
      throw new MessageFormatException(
          ("field \"%s\" of %s cannot be set, so its value would be lost; add a setter or a"
                  + " constructor parameter of that name, or use a record")
              .formatted(getName(), instance.getClass().getSimpleName()));
    }
  }

  @Override
  public Object setAndReturn(DeserializationContext context, Object instance, Object value) {
    set(context, instance, value);
    return instance;
  }

  @Override
  public void deserializeAndSet(JsonParser in, DeserializationContext context, Object instance) {
    set(context, instance, deserialize(in, context));
  }

  @Override
  public Object deserializeSetAndReturn(
      JsonParser in, DeserializationContext context, Object instance) {
    return setAndReturn(context, instance, deserialize(in, context));
  }

  @Override
  public SettableBeanProperty withValueDeserializer(ValueDeserializer<?> reader) {
    return new FixedProperty(this, reader, reader);
  }

  @Override
  public SettableBeanProperty withName(PropertyName name) {
    return new FixedProperty(this, name);
  }

  @Override
  public SettableBeanProperty withNullProvider(NullValueProvider nulls) {
    return new FixedProperty(this, _valueDeserializer, nulls);
  }

  @Override
  public AnnotatedMember getMember() {
    return accessor;
  }

  @Override
  public <A extends Annotation> A getAnnotation(Class<A> type) {
    return accessor.getAnnotation(type);
  }
}
