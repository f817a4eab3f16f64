package dev.caryatid.process.codec;

import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether a value already has a generic type, by looking at everything in it. Where that
 * cannot be known the answer is no, and the value is converted.
 */
final class Conformance {
  /** A type, and what its variables stand for. */
  private record Bound(Type type, Map<Type, Bound> variables) {
    Bound argument(int index) {
      return new Bound(((ParameterizedType) type).getActualTypeArguments()[index], variables);
    }

    Bound resolved() {
      Bound known = variables.get(type);
      return known == null ? this : known.resolved();
    }

    boolean takesAnything() {
      Type actual = resolved().type;
      return actual instanceof TypeVariable || Types.erase(actual) == Object.class;
    }
  }

  /** The fields of a generic record that can hold a value of a type variable. */
  private static final ClassValue<List<Field>> GENERIC_FIELDS =
      new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
          return Types.fields(type).stream()
              .filter(field -> !(field.getGenericType() instanceof Class))
              .toList();
        }
      };

  private Conformance() {}

  static boolean test(Object value, Type type) {
    return type instanceof Class<?> plain
        ? plain.isInstance(value)
        : test(value, new Bound(type, Map.of()), 0);
  }

  private static boolean test(@Nullable Object value, Bound declared, int depth) {
    Bound wanted = declared.resolved();
    if (value == null) {
      return Types.erase(wanted.type) != Optional.class;
    }
    if (depth > CborCheck.MAX_DEPTH || !Types.erase(wanted.type).isInstance(value)) {
      return false;
    }
    return switch (wanted.type) {
      case WildcardType wildcard ->
          test(value, new Bound(wildcard.getUpperBounds()[0], wanted.variables), depth);
      case GenericArrayType array ->
          all(
              Arrays.asList((Object[]) value),
              new Bound(array.getGenericComponentType(), wanted.variables),
              depth);
      case ParameterizedType generic -> contents(value, generic, wanted, depth);
      default -> true;
    };
  }

  private static boolean contents(Object value, ParameterizedType type, Bound wanted, int depth) {
    int count = type.getActualTypeArguments().length;
    boolean open = true;
    for (int i = 0; open && i < count; i++) {
      open = wanted.argument(i).takesAnything();
    }
    if (open) {
      return true;
    }
    Class<?> raw = Types.erase(type);
    if (!Types.isJdk(raw)) {
      return value instanceof Record && components(value, wanted, depth);
    }
    return switch (value) {
      case Collection<?> elements when Iterable.class.isAssignableFrom(raw) ->
          all(elements, wanted.argument(0), depth);
      case Map<?, ?> map when Map.class.isAssignableFrom(raw) ->
          all(map.keySet(), wanted.argument(0), depth)
              && all(map.values(), wanted.argument(1), depth);
      case Map.Entry<?, ?> entry when count == 2 ->
          test(entry.getKey(), wanted.argument(0), depth + 1)
              && test(entry.getValue(), wanted.argument(1), depth + 1);
      case Optional<?> optional ->
          optional.isEmpty() || test(optional.get(), wanted.argument(0), depth + 1);
      default -> false;
    };
  }

  private static boolean all(Collection<?> values, Bound wanted, int depth) {
    for (Object value : values) {
      if (!test(value, wanted, depth + 1)) {
        return false;
      }
    }
    return true;
  }

  private static boolean components(Object value, Bound wanted, int depth) {
    Map<Type, Bound> variables = bind(value.getClass(), wanted);
    if (variables == null) {
      return false;
    }
    try {
      for (Field field : GENERIC_FIELDS.get(value.getClass())) {
        if (!field.trySetAccessible()
            || !test(field.get(value), new Bound(field.getGenericType(), variables), depth + 1)) {
          return false;
        }
      }
      return true;
    } catch (IllegalAccessException closed) {
      return false;
    }
  }

  /** Returns what a type's variables must be for it to be the wanted type, or null if unknown. */
  private static @Nullable Map<Type, Bound> bind(Class<?> type, Bound wanted) {
    Class<?> raw = Types.erase(wanted.type);
    Map<Type, Bound> variables = new HashMap<>();
    if (type == raw) {
      for (int i = 0; i < raw.getTypeParameters().length; i++) {
        variables.put(raw.getTypeParameters()[i], wanted.argument(i));
      }
      return variables;
    }
    for (Type parent : type.getGenericInterfaces()) {
      Class<?> erased = Types.erase(parent);
      if (!(parent instanceof ParameterizedType generic) || !raw.isAssignableFrom(erased)) {
        continue;
      }
      Map<Type, Bound> inherited = bind(erased, wanted);
      for (int i = 0; inherited != null && i < erased.getTypeParameters().length; i++) {
        Bound needed = inherited.get(erased.getTypeParameters()[i]);
        Type given = generic.getActualTypeArguments()[i];
        if (needed == null || needed.takesAnything()) {
          continue;
        }
        boolean fits =
            given instanceof TypeVariable
                ? variables.putIfAbsent(given, needed) == null
                : given.equals(needed.resolved().type);
        if (!fits) {
          return null;
        }
      }
      return inherited == null ? null : variables;
    }
    return null;
  }
}
