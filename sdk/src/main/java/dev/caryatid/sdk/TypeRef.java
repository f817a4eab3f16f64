package dev.caryatid.sdk;

import java.lang.reflect.GenericArrayType;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.List;

/**
 * Names a generic type for a message or a reply, which a {@link Class} cannot do.
 *
 * {@snippet :
 * List<Order> open = bus.request("orders.open", query, new TypeRef<List<Order>>() {});
 * }
 */
@SuppressWarnings("UnusedTypeParameter") // It is read by reflection.
public abstract class TypeRef<T> {
  private final Type type;

  /**
   * Takes the type from the subclass's declaration.
   *
   * @throws IllegalArgumentException if the type is not spelled out there in full
   */
  protected TypeRef() {
    if (!(getClass().getGenericSuperclass() instanceof ParameterizedType parent)
        || !parent.getRawType().equals(TypeRef.class)) {
      throw new IllegalArgumentException(
          "a TypeRef needs its type, as in new TypeRef<List<Order>>() {}");
    }
    type = parent.getActualTypeArguments()[0];
    checkKnown(type);
  }

  private static void checkKnown(Type part) {
    switch (part) {
      case TypeVariable<?> variable ->
          throw new IllegalArgumentException(
              "%s in a TypeRef is not known at run time; take the TypeRef as a parameter instead"
                  .formatted(variable.getName()));
      case ParameterizedType generic ->
          List.of(generic.getActualTypeArguments()).forEach(TypeRef::checkKnown);
      case GenericArrayType array -> checkKnown(array.getGenericComponentType());
      case WildcardType wildcard -> checkKnown(wildcard.getUpperBounds()[0]);
      default -> {}
    }
  }

  /** Returns the type. */
  public final Type type() {
    return type;
  }

  /** For a bus that was written before generic types, and so can take only a class. */
  @SuppressWarnings("unchecked")
  final Class<T> asClass() {
    if (type instanceof Class<?> plain) {
      return (Class<T>) plain;
    }
    throw new UnsupportedOperationException("this MessageBus does not take the type " + this);
  }

  @Override
  public final String toString() {
    return type.getTypeName();
  }
}
