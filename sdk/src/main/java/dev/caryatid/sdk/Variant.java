package dev.caryatid.sdk;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes a record one variant of a Rust enum on the wire: {@code {"Name": body}}. A record that
 * implements a sealed interface is a variant already, and needs this only to change its name or
 * shape.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface Variant {
  /** The variant's name on the wire; the record's simple name if empty. */
  String value() default "";

  /** How the record's components form the body. */
  Shape shape() default Shape.AUTO;

  /** The forms that a serde enum variant can take. */
  enum Shape {
    /** {@link #UNIT} for a record without components, otherwise {@link #STRUCT}. */
    AUTO,
    /** Rust's {@code Name}: the name alone, as text. */
    UNIT,
    /** Rust's {@code Name(T)}: the body is the one component, or {@code ()} if there is none. */
    NEWTYPE,
    /** Rust's {@code Name(A, B)}: the body is an array of the components. */
    TUPLE,
    /** Rust's {@code Name { a, b }} or {@code Name(SomeStruct)}: the body is a map. */
    STRUCT
  }
}
