package dev.caryatid.sdk;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes a record a Rust tuple on the wire: an array of its components, without their names. An
 * array of another length is an error.
 *
 * {@snippet :
 * @Tuple record Stake(String pool, long amount) {} // (String, i64)
 * }
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface Tuple {}
