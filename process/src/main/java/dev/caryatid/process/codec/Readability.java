package dev.caryatid.process.codec;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import dev.caryatid.sdk.MessageFormatException;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Modifier;
import java.lang.reflect.Parameter;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.WildcardType;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds why no message could be read as a type, by plain reflection and without a message. */
final class Readability {
  /** Types whose reading or hashing would load a class or look up a host that the sender chose. */
  private static final Set<String> NEVER_READ =
      Set.of(
          "java.lang.Class",
          "java.net.InetAddress",
          "java.net.InetSocketAddress",
          "java.net.URL",
          "tools.jackson.databind.JavaType");

  /** The JDK's value types, besides collections and exceptions. */
  private static final Pattern JDK_VALUES =
      Pattern.compile(
          "java\\.(time|math|sql|util\\.concurrent\\.atomic)\\..*|javax\\.xml\\..*"
              + "|java\\.lang\\.(Object|Boolean|Byte|Short|Integer|Long|Float|Double|Number|Void"
              + "|Character|CharSequence|String\\w*|Iterable|StackTraceElement)"
              + "|java\\.util\\.(Optional\\w*|UUID|Locale|Currency|Date|\\w*Calendar|TimeZone"
              + "|regex\\.Pattern)|java\\.io\\.(File|Serializable)|java\\.net\\.URI"
              + "|java\\.nio\\.(ByteBuffer|file\\.Path|charset\\.Charset)");

  /** Bounds the time and the stack that one check takes. */
  private static final int MAX_TYPES = 500;

  private final Predicate<Class<?>> hasOwnReader;
  private final Set<Class<?>> seen = new HashSet<>();

  private Readability(Predicate<Class<?>> hasOwnReader) {
    this.hasOwnReader = hasOwnReader;
  }

  /**
   * Returns the first problem in a type, with its field and its remedy.
   *
   * @param hasOwnReader asked only about classes that have or contain a problem
   */
  static Optional<String> problem(Type type, Predicate<Class<?>> hasOwnReader) {
    try {
      return Optional.ofNullable(new Readability(hasOwnReader).check(type, ""));
    } catch (MessageFormatException e) {
      return Optional.ofNullable(e.getMessage());
    } catch (LinkageError | TypeNotPresentException e) {
      return Optional.of("a class that it names cannot be loaded (" + e + "); add its jar");
    }
  }

  /** Returns what is wrong with a class itself, whatever its fields hold. */
  static @Nullable String ownProblem(Class<?> type) {
    String name = type.getName();
    if (isNeverRead(type)) {
      return name + " is never read from a message; use a String";
    }
    if (type.isPrimitive() || type.isArray() || type.isEnum() || Types.isJacksons(type)) {
      return null;
    }
    if (Types.isJdk(type)) {
      return isContainer(type)
              || Throwable.class.isAssignableFrom(type)
              || JDK_VALUES.matcher(name).matches()
          ? null
          : name + " has no wire form; use a record or a String, or register a Jackson module";
    }
    JsonTypeInfo subtypes = type.getAnnotation(JsonTypeInfo.class);
    if (subtypes != null) {
      return namesClasses(subtypes.use()) ? classNames(name) : null;
    }
    if (type.isRecord() || Variants.isUnion(type) || isOpaque(type)) {
      return null;
    }
    if (Modifier.isAbstract(type.getModifiers())) {
      if (isContainer(type)) {
        return name + " is an abstract collection; declare it as a List, Set or Map";
      }
      return name + " is abstract; make it sealed, or name a class that implements it";
    }
    if (Construction.isInner(type)) {
      return name + " is an inner class; make it static";
    }
    boolean buildable =
        Construction.of(type) != null
            || Construction.constructors(type).anyMatch(Readability::isUsable);
    return buildable ? null : noConstructor(type);
  }

  static boolean isNeverRead(Class<?> type) {
    return NEVER_READ.contains(type.getName())
        || (type.getSuperclass() != null && isNeverRead(type.getSuperclass()));
  }

  static String noConstructor(Class<?> type) {
    if (Construction.constructors(type)
        .anyMatch(
            c ->
                c.getParameterCount() == 1
                    && c.getParameterTypes()[0].getName().endsWith("Builder")
                    && !Types.isJdk(c.getParameterTypes()[0]))) {
      return ("%s takes its fields %s only from a builder; add an empty constructor"
              + " (in Lombok, @NoArgsConstructor) and leave the fields non-final, or use a record")
          .formatted(type.getName(), Types.fields(type).stream().map(Field::getName).toList());
    }
    return ("%s has no constructor that takes its fields %s; add one and compile with -parameters,"
            + " add an empty constructor and setters, or use a record")
        .formatted(type.getName(), Types.fields(type).stream().map(Field::getName).toList());
  }

  static boolean namesClasses(JsonTypeInfo.Id id) {
    return id == JsonTypeInfo.Id.CLASS || id == JsonTypeInfo.Id.MINIMAL_CLASS;
  }

  static String classNames(String annotated) {
    return "@JsonTypeInfo on %s puts class names on the wire; use a sealed interface"
        .formatted(annotated);
  }

  private static boolean isUsable(Constructor<?> constructor) {
    Parameter[] parameters = constructor.getParameters();
    return parameters.length == 0
        || (Modifier.isPublic(constructor.getModifiers()) && parameters[0].isNamePresent())
        || constructor.isAnnotationPresent(JsonCreator.class)
        || Types.has(constructor, "ConstructorProperties")
        || (parameters.length == 1
            && (parameters[0].getType().isPrimitive() || parameters[0].getType() == String.class));
  }

  private static boolean isContainer(Class<?> type) {
    return Stream.of(Collection.class, Map.class, Map.Entry.class)
        .anyMatch(container -> container.isAssignableFrom(type));
  }

  /** Returns whether the wire form of a class need not be its fields. */
  private static boolean isOpaque(Class<?> type) {
    return Types.isProtobuf(type)
        || Construction.isAnnotated(type)
        || Types.members(type).anyMatch(member -> Types.has(member, "JsonValue"));
  }

  private @Nullable String check(Type type, String path) {
    return switch (type) {
      case Class<?> array when array.isArray() -> check(array.getComponentType(), path);
      case Class<?> plain -> seen.size() < MAX_TYPES && seen.add(plain) ? own(plain, path) : null;
      case GenericArrayType array -> check(array.getGenericComponentType(), path);
      case WildcardType wildcard -> check(wildcard.getUpperBounds()[0], path);
      case ParameterizedType generic -> generic(generic, path);
      default -> null;
    };
  }

  private @Nullable String generic(ParameterizedType type, String path) {
    Class<?> raw = Types.erase(type);
    String problem = check(raw, path);
    Type[] arguments = type.getActualTypeArguments();
    for (int i = 0; problem == null && i < arguments.length; i++) {
      // A parameter that no field holds, as in Id<Order>, is only a label.
      Pattern held =
          Pattern.compile("\\b" + Pattern.quote(raw.getTypeParameters()[i].getName()) + "\\b");
      if (Types.isJdk(raw)
          || Variants.isUnion(raw)
          || (!isOpaque(raw)
              && Types.fields(raw).stream()
                  .anyMatch(field -> held.matcher(field.getGenericType().getTypeName()).find()))) {
        problem = check(arguments[i], path);
      }
    }
    return problem;
  }

  private @Nullable String own(Class<?> type, String path) {
    String problem = ownProblem(type);
    if (problem != null) {
      problem = (path.isEmpty() ? "" : "at " + path + ": ") + problem;
    } else if (!Types.isJdk(type) && !Types.isJacksons(type) && !type.isEnum()) {
      problem = parts(type, path.isEmpty() ? "" : path + ".");
    }
    return problem == null || hasOwnReader.test(type) ? null : problem;
  }

  private @Nullable String parts(Class<?> type, String prefix) {
    Variants variants = Variants.of(type);
    Stream<@Nullable String> problems;
    if (Variants.isUnion(type)) {
      problems =
          variants.members().entrySet().stream().map(v -> check(v.getValue(), prefix + v.getKey()));
    } else if (type.isRecord() ? Types.has(type, "JsonDeserialize") : isOpaque(type)) {
      return null;
    } else {
      String unsettable = BeanFields.unsettable(type);
      if (unsettable != null) {
        return prefix.isEmpty()
            ? unsettable
            : "at " + prefix.substring(0, prefix.length() - 1) + ": " + unsettable;
      }
      problems =
          Types.fields(type).stream()
              .filter(field -> isRead(type, field))
              .map(field -> check(field.getGenericType(), prefix + field.getName()));
    }
    return problems.filter(Objects::nonNull).findFirst().orElse(null);
  }

  private static boolean isRead(Class<?> type, Field field) {
    List<AnnotatedElement> members = new ArrayList<>(List.of(field));
    Types.accessors(type, field.getName()).forEach(members::add);
    JsonIgnoreProperties ignored = type.getAnnotation(JsonIgnoreProperties.class);
    return !Modifier.isTransient(field.getModifiers())
        && (members.size() > 1
            || Modifier.isPublic(field.getModifiers())
            || BeanFields.isDirect(field))
        && (ignored == null || !List.of(ignored.value()).contains(field.getName()))
        && Stream.of("JsonIgnore", "JsonDeserialize", "JsonTypeInfo")
            .noneMatch(name -> members.stream().anyMatch(member -> Types.has(member, name)));
  }
}
