package dev.caryatid.testkit;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.TestTemplate;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.ExtendWith;

/** A test that is given a fresh {@link Network}, once for each layout and dialect that applies. */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
@TestTemplate
@ExtendWith(CheckRuns.class)
@Timeout(value = 3, unit = TimeUnit.MINUTES)
@interface Check {
  /** The layouts in which the test means something. */
  Layout[] value() default {Layout.ONE_PROCESS, Layout.ACROSS_PROCESSES};

  /** Whether to run in both dialects, rather than in the default alone. */
  boolean dialects() default false;

  /** Whether it needs a bus that {@link BusContract#carriesHeadersAndGathers}. */
  boolean extended() default false;

  /** Where a network's sender, receiver and third party live. */
  enum Layout {
    ONE_PROCESS,
    ACROSS_PROCESSES
  }
}
