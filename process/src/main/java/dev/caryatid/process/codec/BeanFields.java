package dev.caryatid.process.codec;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Says, by plain reflection, what becomes of the fields that Jackson's own rules pass over. */
final class BeanFields {
  private static final Pattern GETTER = Pattern.compile("(get|is)\\p{Lu}.*");
  private static final Pattern SETTER = Pattern.compile("set\\p{Lu}.*");

  /** Types whose initialiser, as a rule, gives each object a value of its own. */
  private static final Pattern STAMP =
      Pattern.compile("java\\.util\\.(UUID|Date)|java\\.time\\.(Instant|\\w+DateTime)");

  private BeanFields() {}

  /**
   * Returns the field of an accessor such as {@code getxPos()}, {@code qty()} or {@code qty(2)}.
   */
  static @Nullable String ofUnusualAccessor(Method method) {
    Class<?> type = method.getDeclaringClass();
    if (method.getParameterCount() > 1 || !isPlain(type)) {
      return null;
    }
    for (Field field : candidates(type)) {
      List<Method> getters = getters(type, field).toList();
      List<Method> setters = setters(type, field).toList();
      if (getters.isEmpty() || getters.stream().anyMatch(getter -> named(GETTER, getter))) {
        continue;
      }
      // A lone cache() beside a field of that name does not make the field a property.
      boolean isProperty =
          !setters.isEmpty() || !getters.getFirst().getName().equals(field.getName());
      if (isProperty && (getters.getFirst().equals(method) || isBest(method, setters))) {
        return field.getName();
      }
    }
    return null;
  }

  private static boolean isBest(Method method, List<Method> setters) {
    return setters.stream()
        .filter(setter -> named(SETTER, setter))
        .findFirst()
        .or(() -> setters.stream().findFirst())
        .filter(method::equals)
        .isPresent();
  }

  /** Returns whether a package-private or protected field is written and set directly. */
  static boolean isDirect(Field field) {
    Class<?> type = field.getDeclaringClass();
    return (field.getModifiers() & (Modifier.PRIVATE | Modifier.PUBLIC | Modifier.FINAL)) == 0
        && isPlain(type)
        && candidates(type).contains(field)
        && Arrays.stream(type.getMethods())
            .noneMatch(m -> named(GETTER, m) && isFor(m, field) && m.getParameterCount() == 0)
        && hasWireForm(field.getGenericType());
  }

  private static boolean hasWireForm(Type type) {
    Class<?> raw = Types.erase(type);
    return raw != Object.class
        && Readability.ownProblem(raw) == null
        && (!(type instanceof ParameterizedType generic)
            || Arrays.stream(generic.getActualTypeArguments())
                .allMatch(part -> Types.erase(part) == Object.class || hasWireForm(part)));
  }

  /** Returns the fields that may hold state, and that nothing but their own accessor would show. */
  static List<Field> mayBeLost(Class<?> type) {
    if (!isPlain(type) || Stream.of(type.getMethods()).anyMatch(m -> isRenamedSetter(type, m))) {
      return List.of();
    }
    boolean constructed = Construction.of(type) != null || Construction.isAnnotated(type);
    return candidates(type).stream()
        .filter(
            field ->
                !constructed
                    || !Modifier.isFinal(field.getModifiers())
                    || Collection.class.isAssignableFrom(field.getType())
                    || Map.class.isAssignableFrom(field.getType()))
        .toList();
  }

  /**
   * Returns why a class's messages will fail at a {@link FixedProperty}, where that is foreseen.
   */
  static @Nullable String unsettable(Class<?> type) {
    if (!isPlain(type)) {
      return null;
    }
    Construction construction = Construction.of(type);
    for (Field field : candidates(type)) {
      if (setters(type, field).findAny().isPresent()
          || (construction != null
              && construction.slots().stream().anyMatch(slot -> field.equals(slot.field())))) {
        continue;
      }
      boolean shown =
          Modifier.isPublic(field.getModifiers())
              || Arrays.stream(type.getMethods())
                  .anyMatch(m -> m.getParameterCount() == 0 && named(GETTER, m) && isFor(m, field));
      boolean fails =
          Modifier.isFinal(field.getModifiers())
              ? shown && STAMP.matcher(field.getType().getName()).matches()
              : !shown && !isDirect(field) && hasRenamedGetter(type, field);
      if (fails) {
        return ("field \"%s\" of %s cannot be set, so a message fails unless the new object has the"
                + " same value; add a setter or a constructor parameter of that name, or make the"
                + " field transient")
            .formatted(field.getName(), type.getSimpleName());
      }
    }
    return null;
  }

  private static boolean hasRenamedGetter(Class<?> type, Field field) {
    return mayBeLost(type).contains(field)
        && Arrays.stream(type.getMethods())
            .filter(m -> m.getParameterCount() == 0 && m.getReturnType() == field.getType())
            .anyMatch(m -> named(GETTER, m) && !isAnnotated(m) && isForNoField(type, m));
  }

  /** A getter and setter that are named for no field may carry any of them. */
  private static boolean isRenamedSetter(Class<?> type, Method method) {
    return method.getParameterCount() == 1
        && named(SETTER, method)
        && isForNoField(type, method)
        && Types.accessors(type, method.getName().substring(3))
            .anyMatch(getter -> getter.getParameterCount() == 0);
  }

  private static boolean isForNoField(Class<?> type, Method method) {
    return !Types.isJdk(method.getDeclaringClass())
        && !Modifier.isStatic(method.getModifiers())
        && Types.fields(type).stream().noneMatch(field -> isFor(method, field));
  }

  private static boolean isFor(Method method, Field field) {
    return Types.isAccessor(method, field.getName())
        || Types.isAccessor(method, Types.withoutIs(field.getName()));
  }

  private static boolean isPlain(Class<?> type) {
    return !Types.isJdk(type)
        && !Types.isJacksons(type)
        && !type.isRecord()
        && !Enum.class.isAssignableFrom(type)
        && !Throwable.class.isAssignableFrom(type)
        && !Types.has(type, "JsonAutoDetect")
        && !Types.has(type, "JsonIncludeProperties");
  }

  /** Leaves out the fields that are transient, or whose fate an annotation decides. */
  private static List<Field> candidates(Class<?> type) {
    JsonIgnoreProperties ignored = type.getAnnotation(JsonIgnoreProperties.class);
    return Types.fields(type).stream()
        .filter(field -> !Modifier.isTransient(field.getModifiers()) && !isAnnotated(field))
        .filter(field -> ignored == null || !List.of(ignored.value()).contains(field.getName()))
        .filter(field -> Types.accessors(type, field.getName()).noneMatch(BeanFields::isAnnotated))
        .toList();
  }

  private static boolean isAnnotated(AnnotatedElement member) {
    return Stream.of("JsonIgnore", "JsonProperty", "JsonAnySetter", "JsonAnyGetter", "JsonValue")
        .anyMatch(name -> Types.has(member, name));
  }

  private static Stream<Method> getters(Class<?> type, Field field) {
    return Types.accessors(type, field.getName()).filter(m -> m.getParameterCount() == 0);
  }

  private static Stream<Method> setters(Class<?> type, Field field) {
    return Arrays.stream(type.getMethods())
        .filter(m -> m.getParameterCount() == 1 && !Modifier.isStatic(m.getModifiers()))
        .filter(
            m ->
                Types.isAccessor(m, field.getName())
                    || (m.getName().equals(field.getName())
                        && !Modifier.isFinal(field.getModifiers())
                        && m.getParameterTypes()[0] == field.getType()));
  }

  private static boolean named(Pattern pattern, Method method) {
    return pattern.matcher(method.getName()).matches();
  }
}
