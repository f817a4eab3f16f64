package dev.caryatid.sdk;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Names a {@link CaryatidModule} for config files. */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface ModuleInfo {
  /** The module's class in a config file, where {@code -} and {@code _} are alike. */
  String name();

  /** One line that says what the module does. */
  String description() default "";

  /**
   * The record that the module binds with {@link Config#as}. When it is given, the module's table
   * is checked before anything starts: bad values are listed with all other config errors, and
   * unknown keys draw a warning.
   */
  Class<? extends Record> settings() default Record.class;
}
