package dev.caryatid.process.codec;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.Variant;
import dev.caryatid.sdk.Variant.Shape;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * How a Java type corresponds to a Rust enum. A sealed interface is a union of variants, in which
 * nested sealed interfaces are flattened, so a class has one wire form wherever it appears.
 *
 * @param name the type's tag if it is a single variant
 * @param shape the form of its body, if it is
 * @param members the variants that the type can hold, by tag; empty if it is no kind of variant
 * @param relatives the tags of all variants of the unions that the type belongs to
 */
record Variants(
    @Nullable String name, Shape shape, Map<String, Class<?>> members, Set<String> relatives) {
  private static final Pattern IDENTIFIER = Pattern.compile("\\p{L}[\\p{L}\\p{N}_-]{0,254}");

  private static final ClassValue<Variants> CACHE =
      new ClassValue<>() {
        @Override
        protected Variants computeValue(Class<?> type) {
          return describe(type);
        }
      };

  static Variants of(Class<?> type) {
    return CACHE.get(type);
  }

  static boolean isUnion(Class<?> type) {
    return Modifier.isAbstract(type.getModifiers())
        && !type.isEnum()
        && !Types.isJdk(type)
        && !permitted(type).isEmpty()
        && !type.isAnnotationPresent(JsonTypeInfo.class);
  }

  static List<Class<?>> permitted(Class<?> type) {
    if (type.isSealed()) {
      return List.of(type.getPermittedSubclasses());
    }
    KotlinClass kotlin = KotlinClass.of(type);
    return kotlin == null ? List.of() : kotlin.sealedSubclasses();
  }

  static List<String> constantTags(Class<?> enumType) {
    return Arrays.stream(enumType.getDeclaredFields())
        .filter(Field::isEnumConstant)
        .map(Variants::constantTag)
        .toList();
  }

  /** Returns whether a receiver of this type passes over a variant with the given tag. */
  boolean skipsVariant(String tag) {
    return !members.containsKey(tag) && (name != null || relatives.contains(tag));
  }

  /**
   * As {@link #skipsVariant}, for a text or the only key of a map, which need not be a tag at all.
   * Skipping {@code {"name": "Ada"}} would hide a mistake, so an unknown tag must look like one.
   */
  boolean skipsOnWire(String tag) {
    return skipsVariant(tag)
        && (relatives.contains(tag)
            || (IDENTIFIER.matcher(tag).matches()
                && (isCapitalised(tag) || (name != null && !isCapitalised(name)))));
  }

  private static boolean isCapitalised(String tag) {
    return Character.isUpperCase(tag.codePointAt(0));
  }

  private static Variants describe(Class<?> type) {
    Set<String> relatives = new HashSet<>();
    addRelatives(type, relatives);
    Map<String, Class<?>> members = new LinkedHashMap<>();
    boolean single = isSingle(type);
    if (single || isUnion(type) || (type.isEnum() && !relatives.isEmpty())) {
      addMembers(type, type, members);
    }
    return single
        ? new Variants(tag(type), shapeOf(type), members, relatives)
        : new Variants(null, Shape.AUTO, members, relatives);
  }

  private static boolean isSingle(Class<?> type) {
    return !Enum.class.isAssignableFrom(type)
        && !Modifier.isAbstract(type.getModifiers())
        && (type.isAnnotationPresent(Variant.class) || !unionsOf(type).isEmpty());
  }

  private static List<Class<?>> unionsOf(Class<?> type) {
    List<Class<?>> parents = new ArrayList<>(List.of(type.getInterfaces()));
    if (type.getSuperclass() != null) {
      parents.add(type.getSuperclass());
    }
    parents.removeIf(parent -> !isUnion(parent));
    return parents;
  }

  private static void addRelatives(Class<?> type, Set<String> tags) {
    for (Class<?> union : unionsOf(type)) {
      Map<String, Class<?>> members = new LinkedHashMap<>();
      addMembers(union, union, members);
      tags.addAll(members.keySet());
      addRelatives(union, tags);
    }
  }

  private static void addMembers(Class<?> union, Class<?> type, Map<String, Class<?>> members) {
    if (isUnion(type)) {
      for (Class<?> permitted : permitted(type)) {
        addMembers(union, permitted, members);
      }
      return;
    }
    for (String tag : tags(type)) {
      Class<?> other = members.put(tag, type);
      if (other != null && other != type) {
        throw new MessageFormatException(
            "%s has two variants named %s, %s and %s; rename one with @Variant"
                .formatted(union.getName(), tag, other.getName(), type.getName()));
      }
    }
  }

  private static List<String> tags(Class<?> type) {
    if (type.isEnum()) {
      return constantTags(type);
    }
    return isSingle(type) ? List.of(tag(type)) : List.of();
  }

  private static String constantTag(Field constant) {
    JsonProperty property = constant.getAnnotation(JsonProperty.class);
    return property == null || property.value().isEmpty() ? constant.getName() : property.value();
  }

  private static String tag(Class<?> type) {
    Variant variant = type.getAnnotation(Variant.class);
    return variant == null || variant.value().isEmpty() ? type.getSimpleName() : variant.value();
  }

  private static Shape shapeOf(Class<?> type) {
    int fields = 0;
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      for (Field field : level.getDeclaredFields()) {
        fields += Modifier.isStatic(field.getModifiers()) || field.isSynthetic() ? 0 : 1;
      }
    }
    Variant variant = type.getAnnotation(Variant.class);
    Shape shape = variant == null ? Shape.AUTO : variant.shape();
    if ((shape == Shape.UNIT && fields > 0) || (shape == Shape.NEWTYPE && fields > 1)) {
      throw new MessageFormatException(
          "%s has too many components (%d) for a %s variant"
              .formatted(type.getName(), fields, shape));
    }
    if (shape == Shape.AUTO) {
      return fields == 0 ? Shape.UNIT : Shape.STRUCT;
    }
    return shape;
  }
}
