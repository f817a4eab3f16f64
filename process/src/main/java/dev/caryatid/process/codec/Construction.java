package dev.caryatid.process.codec;

import com.fasterxml.jackson.annotation.JsonCreator;
import dev.caryatid.sdk.MessageFormatException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.lang.reflect.Parameter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The constructor that builds a class from its fields, for a class that is neither a Java record
 * nor a JavaBean and has no annotation that chooses one.
 *
 * @param guessed whether the class file lacks the parameters' names, so that they were matched to
 *     fields by type. {@link Creator} then checks that each value arrived in its field.
 */
record Construction(Constructor<?> constructor, List<Slot> slots, boolean guessed) {
  /** One parameter, and the field that keeps it if that is known. */
  record Slot(String name, @Nullable Field field, boolean nullable, boolean hasDefault) {}

  private static final ClassValue<Optional<Construction>> CACHE =
      new ClassValue<>() {
        @Override
        protected Optional<Construction> computeValue(Class<?> type) {
          return choose(type);
        }
      };

  static @Nullable Construction of(Class<?> type) {
    return CACHE.get(type).orElse(null);
  }

  /** Returns whether annotations say how a class is built. */
  static boolean isAnnotated(Class<?> type) {
    return Types.has(type, "JsonDeserialize")
        || Types.members(type).anyMatch(member -> Types.has(member, "JsonCreator"))
        || (KotlinClass.of(type) == null
            && constructors(type)
                .flatMap(constructor -> Arrays.stream(constructor.getParameters()))
                .anyMatch(parameter -> Types.has(parameter, "JsonProperty")));
  }

  static boolean isInner(Class<?> type) {
    return type.isAnonymousClass()
        || (type.isMemberClass() && !Modifier.isStatic(type.getModifiers()));
  }

  static Stream<Constructor<?>> constructors(Class<?> type) {
    return Arrays.stream(type.getDeclaredConstructors()).filter(c -> !c.isSynthetic());
  }

  /** Returns Kotlin's constructor that takes bit masks of the arguments to give their defaults. */
  Constructor<?> withDefaults() {
    int count = slots.size();
    return Arrays.stream(constructor.getDeclaringClass().getDeclaredConstructors())
        .filter(c -> c.isSynthetic() && c.getParameterCount() == count + (count + 31) / 32 + 1)
        .filter(
            c ->
                Arrays.equals(
                    c.getParameterTypes(), 0, count, constructor.getParameterTypes(), 0, count))
        .findFirst()
        .orElseThrow(
            () -> new MessageFormatException("a default cannot be applied; send every field"));
  }

  private static Optional<Construction> choose(Class<?> type) {
    if (Types.isJdk(type)
        || Types.isJacksons(type)
        || Modifier.isAbstract(type.getModifiers())
        || Enum.class.isAssignableFrom(type)
        || Throwable.class.isAssignableFrom(type)
        || isInner(type)
        || Types.members(type).anyMatch(member -> Types.has(member, "JsonValue"))) {
      return Optional.empty();
    }
    List<Field> fields = Types.fields(type);
    boolean hasEmpty = constructors(type).anyMatch(c -> c.getParameterCount() == 0);
    if (hasEmpty && fields.stream().noneMatch(Construction::isFinal)) {
      return Optional.empty();
    }
    KotlinClass kotlin = KotlinClass.of(type);
    if (kotlin != null) {
      return primary(type, kotlin, fields)
          .filter(c -> !hasEmpty || c.finalFields() > 0)
          .filter(c -> !isAnnotated(type) || c.isMarked());
    }
    if (type.isRecord() || isAnnotated(type)) {
      return Optional.empty();
    }
    return constructors(type)
        .filter(c -> c.getParameterCount() > 0)
        .flatMap(c -> match(c, fields, hasEmpty).stream())
        .filter(c -> !hasEmpty || c.finalFields() > 0)
        .max(
            Comparator.comparingLong(Construction::finalFields)
                .thenComparing(c -> Modifier.isPublic(c.constructor.getModifiers()))
                .thenComparingInt(c -> c.slots.size())
                .thenComparing(c -> c.constructor.toString()));
  }

  private boolean isMarked() {
    JsonCreator mark = constructor.getAnnotation(JsonCreator.class);
    return mark != null && (slots.size() > 1 || mark.mode() == JsonCreator.Mode.PROPERTIES);
  }

  private long finalFields() {
    return slots.stream().map(Slot::field).filter(f -> f != null && isFinal(f)).count();
  }

  private static Optional<Construction> primary(
      Class<?> type, KotlinClass kotlin, List<Field> fields) {
    List<Slot> slots =
        kotlin.parameters().stream()
            .map(p -> new Slot(p.name(), named(fields, p.name()), p.nullable(), p.hasDefault()))
            .toList();
    return constructors(type)
        .filter(c -> !slots.isEmpty() && c.getParameterCount() == slots.size())
        .max(Comparator.comparingInt(c -> agreement(c, slots)))
        .map(c -> new Construction(c, slots, false));
  }

  /** Tells the primary constructor from a secondary one with as many parameters. */
  private static int agreement(Constructor<?> constructor, List<Slot> slots) {
    int same = 0;
    for (int i = 0; i < slots.size(); i++) {
      Field field = slots.get(i).field();
      same += field != null && field.getType() == constructor.getParameterTypes()[i] ? 1 : 0;
    }
    return same;
  }

  private static Optional<Construction> match(
      Constructor<?> constructor, List<Field> fields, boolean hasEmpty) {
    Parameter[] parameters = constructor.getParameters();
    List<Slot> slots = new ArrayList<>();
    if (parameters[0].isNamePresent()) {
      for (Parameter parameter : parameters) {
        Field field = named(fields, parameter.getName());
        if (field == null) {
          return Optional.empty();
        }
        slots.add(slot(parameter.getName(), field));
      }
      return Optional.of(new Construction(constructor, slots, false));
    }
    List<Field> finals = fields.stream().filter(Construction::isFinal).toList();
    // Beside an empty constructor, one that could be for a bean's own properties is a convenience.
    List<Class<?>> taken = List.of(constructor.getParameterTypes());
    if (hasEmpty
        && parameters.length < fields.size()
        && fields.stream().anyMatch(field -> !isFinal(field) && taken.contains(field.getType()))) {
      return Optional.empty();
    }
    return Stream.of(fields, finals)
        .filter(some -> some.size() == parameters.length)
        .flatMap(some -> byType(constructor, some).stream())
        .findFirst()
        .or(() -> hasEmpty ? Optional.empty() : byType(constructor, finals))
        .or(() -> hasEmpty ? Optional.empty() : byType(constructor, fields));
  }

  /** Gives each parameter the first field of its type that is still free. */
  private static Optional<Construction> byType(Constructor<?> constructor, List<Field> fields) {
    List<Field> free = new ArrayList<>(fields);
    List<Slot> slots = new ArrayList<>();
    for (Parameter parameter : constructor.getParameters()) {
      Optional<Field> field =
          free.stream()
              .filter(f -> f.getGenericType().equals(parameter.getParameterizedType()))
              .findFirst();
      if (field.isEmpty()) {
        return Optional.empty();
      }
      free.remove(field.get());
      slots.add(slot(field.get().getName(), field.get()));
    }
    return Optional.of(new Construction(constructor, slots, true));
  }

  private static Slot slot(String name, Field field) {
    boolean nullable =
        Types.has(field, "Nullable")
            || Types.has(field.getAnnotatedType(), "Nullable")
            || Modifier.isTransient(field.getModifiers())
            || Types.accessors(field.getDeclaringClass(), name)
                .anyMatch(getter -> getter.getReturnType() == Optional.class);
    return new Slot(beanName(name, field.getDeclaringClass()), field, nullable, false);
  }

  /** A Java class's {@code isPaid} is named as its getter names it in a JavaBean. */
  private static String beanName(String name, Class<?> type) {
    String bare = Types.withoutIs(name);
    return Types.fields(type).stream().noneMatch(field -> field.getName().equals(bare))
            && Types.accessors(type, bare)
                .filter(getter -> getter.getParameterCount() == 0)
                .anyMatch(
                    getter ->
                        getter.getName().startsWith("get")
                            || getter.getReturnType() == boolean.class
                            || getter.getReturnType() == Boolean.class)
        ? bare
        : name;
  }

  private static @Nullable Field named(List<Field> fields, String name) {
    return Stream.concat(
            fields.reversed().stream().filter(field -> field.getName().equals(name)),
            fields.stream().filter(field -> Types.withoutIs(field.getName()).equals(name)))
        .findFirst()
        .orElse(null);
  }

  private static boolean isFinal(Field field) {
    return Modifier.isFinal(field.getModifiers());
  }
}
