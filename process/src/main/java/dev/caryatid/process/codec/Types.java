package dev.caryatid.process.codec;

import java.lang.annotation.Annotation;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reflection that the codec's parts share. It loads nothing of Jackson's mapper. */
final class Types {
  private Types() {}

  static Class<?> erase(Type type) {
    return switch (type) {
      case Class<?> plain -> plain;
      case ParameterizedType generic -> erase(generic.getRawType());
      case GenericArrayType array -> erase(array.getGenericComponentType()).arrayType();
      case WildcardType wildcard -> erase(wildcard.getUpperBounds()[0]);
      case TypeVariable<?> variable -> erase(variable.getBounds()[0]);
      default -> Object.class;
    };
  }

  static boolean isJdk(Class<?> type) {
    ClassLoader loader = type.getClassLoader();
    return loader == null || loader.equals(ClassLoader.getPlatformClassLoader());
  }

  /** Returns whether a class is part of Jackson's mapper, and so not a user's or a module's. */
  static boolean isJacksons(Class<?> type) {
    return type.getName().startsWith("tools.jackson.databind.");
  }

  static boolean isProtobuf(Class<?> type) {
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      if (level.getName().equals("com.google.protobuf.AbstractMessageLite")) {
        return !Modifier.isAbstract(type.getModifiers());
      }
    }
    return false;
  }

  /** Returns the instance fields that a user declared, those of superclasses first. */
  static List<Field> fields(Class<?> type) {
    List<Field> fields = new ArrayList<>();
    for (Class<?> level = type; level != null && !isJdk(level); level = level.getSuperclass()) {
      fields.addAll(
          0,
          Arrays.stream(level.getDeclaredFields())
              .filter(f -> !Modifier.isStatic(f.getModifiers()) && !f.getName().contains("$"))
              .toList());
    }
    return fields;
  }

  /** Finds an annotation by its simple name, so that its class need not be present or loaded. */
  static @Nullable Annotation annotation(AnnotatedElement element, String simpleName) {
    for (Annotation annotation : element.getDeclaredAnnotations()) {
      if (annotation.annotationType().getSimpleName().equals(simpleName)) {
        return annotation;
      }
    }
    return null;
  }

  static boolean has(AnnotatedElement element, String annotation) {
    return annotation(element, annotation) != null;
  }

  /** Returns a class's constructors, methods and fields. */
  static Stream<AccessibleObject> members(Class<?> type) {
    return Stream.<AccessibleObject[]>of(
            type.getDeclaredConstructors(), type.getDeclaredMethods(), type.getDeclaredFields())
        .flatMap(Arrays::stream);
  }

  /** Returns whether a method has a name that a getter or setter of a field can have. */
  static boolean isAccessor(Method method, String field) {
    if (Modifier.isStatic(method.getModifiers())) {
      return false;
    }
    // Kotlin adds a suffix to the accessors of a value class.
    int suffix = method.getName().indexOf('-');
    String name = suffix < 0 ? method.getName() : method.getName().substring(0, suffix);
    if (method.getParameterCount() == 1) {
      return name.equalsIgnoreCase("set" + field)
          || name.equalsIgnoreCase("set" + withoutIs(field));
    }
    return method.getParameterCount() == 0
        && method.getReturnType() != void.class
        && (name.equals(field)
            || name.equalsIgnoreCase("get" + field)
            || name.equalsIgnoreCase("is" + field));
  }

  static Stream<Method> accessors(Class<?> type, String field) {
    return Arrays.stream(type.getMethods()).filter(method -> isAccessor(method, field));
  }

  /** Turns {@code isPaid} into {@code paid}, and leaves other names as they are. */
  static String withoutIs(String name) {
    return name.length() > 2 && name.startsWith("is") && Character.isUpperCase(name.charAt(2))
        ? Character.toLowerCase(name.charAt(2)) + name.substring(3)
        : name;
  }
}
