package dev.caryatid.process.codec;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonFormat;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import dev.caryatid.process.codec.Construction.Slot;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.Tuple;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.PropertyName;
import tools.jackson.databind.cfg.MapperConfig;
import tools.jackson.databind.introspect.Annotated;
import tools.jackson.databind.introspect.AnnotatedClass;
import tools.jackson.databind.introspect.AnnotatedConstructor;
import tools.jackson.databind.introspect.AnnotatedField;
import tools.jackson.databind.introspect.AnnotatedMember;
import tools.jackson.databind.introspect.AnnotatedMethod;
import tools.jackson.databind.introspect.AnnotatedParameter;
import tools.jackson.databind.introspect.AnnotatedWithParams;
import tools.jackson.databind.introspect.JacksonAnnotationIntrospector;

/** Tells Jackson of {@link Tuple} and of a class's {@link Construction}, and bars class names. */
final class Introspector extends JacksonAnnotationIntrospector {
  private static final long serialVersionUID = 1L;

  static @Nullable Construction construction(MapperConfig<?> config, Class<?> type) {
    return config.findMixInClassFor(type) == null ? Construction.of(type) : null;
  }

  @Override
  public JsonTypeInfo.@Nullable Value findPolymorphicTypeInfo(
      MapperConfig<?> config, Annotated annotated) {
    JsonTypeInfo.Value info = super.findPolymorphicTypeInfo(config, annotated);
    if (info != null && Readability.namesClasses(info.getIdType())) {
      throw new MessageFormatException(Readability.classNames(annotated.getName()));
    }
    return info;
  }

  @Override
  public JsonFormat.@Nullable Value findFormat(MapperConfig<?> config, Annotated annotated) {
    return annotated instanceof AnnotatedClass && annotated.hasAnnotation(Tuple.class)
        ? JsonFormat.Value.forShape(JsonFormat.Shape.ARRAY)
        : super.findFormat(config, annotated);
  }

  @Override
  public @Nullable Object findDeserializer(MapperConfig<?> config, Annotated annotated) {
    Object named = super.findDeserializer(config, annotated);
    return named == null && isArrayField(annotated) ? tuple(valueType(annotated)) : named;
  }

  @Override
  public @Nullable Object findContentDeserializer(MapperConfig<?> config, Annotated annotated) {
    Object named = super.findContentDeserializer(config, annotated);
    return named == null && isArrayField(annotated)
        ? tuple(valueType(annotated).getContentType())
        : named;
  }

  private static boolean isArrayField(Annotated annotated) {
    JsonFormat format = annotated.getAnnotation(JsonFormat.class);
    return annotated instanceof AnnotatedMember
        && format != null
        && format.shape() == JsonFormat.Shape.ARRAY;
  }

  private static JavaType valueType(Annotated member) {
    return member instanceof AnnotatedMethod setter && setter.getParameterCount() == 1
        ? setter.getParameterType(0)
        : member.getType();
  }

  private static @Nullable Object tuple(@Nullable JavaType type) {
    return type == null || type.isContainerType() || Types.isJdk(type.getRawClass())
        ? null
        : TupleReader.forField(type);
  }

  @Override
  public JsonCreator.@Nullable Mode findCreatorAnnotation(
      MapperConfig<?> config, Annotated annotated) {
    if (annotated instanceof AnnotatedConstructor candidate) {
      Construction chosen = construction(config, candidate.getDeclaringClass());
      if (chosen != null && chosen.constructor().equals(candidate.getAnnotated())) {
        return JsonCreator.Mode.PROPERTIES;
      }
    }
    JsonCreator.Mode mode = super.findCreatorAnnotation(config, annotated);
    return mode == null && isConvenience(config, annotated) ? JsonCreator.Mode.DISABLED : mode;
  }

  /** Jackson would build a class of several fields from any scalar that a constructor takes. */
  private static boolean isConvenience(MapperConfig<?> config, Annotated annotated) {
    if (!(annotated instanceof AnnotatedWithParams creator) || creator.getParameterCount() != 1) {
      return false;
    }
    Class<?> type = creator.getDeclaringClass();
    return Types.fields(type).stream().filter(f -> !Modifier.isTransient(f.getModifiers())).count()
            > 1
        && !Throwable.class.isAssignableFrom(type)
        && !Types.isJacksons(type)
        && !type.isEnum()
        && config.findMixInClassFor(type) == null
        && !Construction.isAnnotated(type)
        && !Types.has(type, "JsonSerialize")
        && Stream.concat(Types.members(type), Stream.of(type.getMethods()))
            .noneMatch(member -> Types.has(member, "JsonValue"))
        && (type.isRecord()
            || Construction.of(type) != null
            || Construction.constructors(type).anyMatch(c -> c.getParameterCount() == 0));
  }

  @Override
  public @Nullable String findImplicitPropertyName(MapperConfig<?> config, AnnotatedMember member) {
    Slot slot = slot(config, member);
    if (slot != null) {
      return slot.name();
    }
    String field =
        member.getMember() instanceof Method method ? BeanFields.ofUnusualAccessor(method) : null;
    return field == null ? super.findImplicitPropertyName(config, member) : field;
  }

  @Override
  public @Nullable PropertyName findNameForDeserialization(
      MapperConfig<?> config, Annotated annotated) {
    PropertyName name = super.findNameForDeserialization(config, annotated);
    return name == null && isDirect(annotated) ? PropertyName.USE_DEFAULT : name;
  }

  private static boolean isDirect(Annotated annotated) {
    return annotated instanceof AnnotatedField field && BeanFields.isDirect(field.getAnnotated());
  }

  /** A field that the constructor needs is written even if it has no getter. */
  @Override
  public @Nullable PropertyName findNameForSerialization(
      MapperConfig<?> config, Annotated annotated) {
    PropertyName name = super.findNameForSerialization(config, annotated);
    if (name == null && annotated instanceof AnnotatedField field && !field.isTransient()) {
      Slot slot = slot(config, field);
      if (slot != null
          && Types.accessors(field.getDeclaringClass(), slot.name())
              .noneMatch(method -> method.getParameterCount() == 0)) {
        return PropertyName.USE_DEFAULT;
      }
    }
    return name == null && isDirect(annotated) ? PropertyName.USE_DEFAULT : name;
  }

  /** The field {@code isPaid} is read by the names that a record and a JavaBean give it. */
  @Override
  public @Nullable List<PropertyName> findPropertyAliases(
      MapperConfig<?> config, Annotated annotated) {
    List<PropertyName> aliases = super.findPropertyAliases(config, annotated);
    if (aliases != null || !(annotated instanceof AnnotatedMember member)) {
      return aliases;
    }
    Slot slot = slot(config, member);
    List<Field> fields = Types.fields(member.getDeclaringClass());
    for (Field field : fields) {
      String bare = Types.withoutIs(field.getName());
      if (bare.equals(field.getName()) || fields.stream().anyMatch(f -> f.getName().equals(bare))) {
        continue;
      }
      String wire = bare.replaceAll("(?<=[^A-Z])(?=[A-Z])", "_").toLowerCase(Locale.ROOT);
      if (slot != null && field.equals(slot.field())) {
        return List.of(PropertyName.construct(slot.name().equals(bare) ? "is_" + wire : wire));
      }
      if (member.getMember() instanceof Method setter
          && setter.getName().equalsIgnoreCase("set" + bare)) {
        return List.of(PropertyName.construct("is_" + wire));
      }
    }
    return null;
  }

  private static @Nullable Slot slot(MapperConfig<?> config, AnnotatedMember member) {
    Construction chosen = construction(config, member.getDeclaringClass());
    if (chosen == null) {
      return null;
    }
    if (member instanceof AnnotatedParameter parameter) {
      return chosen.constructor().equals(parameter.getMember())
          ? chosen.slots().get(parameter.getIndex())
          : null;
    }
    // In a class with both paid and isPaid, the method isPaid() belongs to the second.
    return Stream.concat(
            chosen.slots().stream().filter(slot -> slot.name().equals(member.getName())),
            chosen.slots().stream())
        .filter(
            slot ->
                member.getMember() instanceof Method method
                    ? Types.isAccessor(method, slot.name())
                    : Objects.equals(member.getMember(), slot.field()))
        .findFirst()
        .orElse(null);
  }
}
