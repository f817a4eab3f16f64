package dev.caryatid.sdk;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** The default and limits of a record component that {@link Config#as} binds. */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.RECORD_COMPONENT)
public @interface Setting {
  /** The value for a missing key, written as in a file: {@code "4340"}, {@code "250ms"}. */
  String orElse() default "";

  /** The least number allowed, or the least duration in milliseconds. */
  long min() default Long.MIN_VALUE;

  /** The greatest number allowed, or the greatest duration in milliseconds. */
  long max() default Long.MAX_VALUE;
}
